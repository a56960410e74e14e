package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/job/limit"
)

// checked is a flag value that is validated as it is parsed, so that a bad one is a usage error.
type checked struct {
	kind  string
	shown string
	set   func(text string) error
	// words are what a shell may complete it to.
	words []string
}

func (c *checked) Type() string   { return c.kind }
func (c *checked) String() string { return c.shown }
func (c *checked) Set(text string) error {
	c.shown = text
	return c.set(text)
}

// choice accepts one of a few words.
func choice[T ~string](p *T, options ...T) *checked {
	words := make([]string, len(options))
	for i, option := range options {
		words[i] = string(option)
	}
	return &checked{strings.Join(words, "|"), string(*p), func(text string) error {
		*p = T(strings.ToLower(text))
		if !slices.Contains(options, *p) {
			return errors.New("choose one of " + strings.Join(words, ", "))
		}
		return nil
	}, words}
}

// count accepts a whole number from least to most, which is one of package limit's.
func count(p *int, least int, most int64) *checked {
	return &checked{"N", strconv.Itoa(max(*p, 0)), func(text string) (err error) {
		if *p, err = strconv.Atoi(text); err != nil || *p < least || int64(*p) > most {
			return fmt.Errorf("give a whole number, %d or more, up to the limit of %d", least, most)
		}
		return nil
	}, nil}
}

// interval is a set of numbers that a flag accepts.
type interval struct {
	words string
	holds func(x float64) bool
}

var (
	notNegative   = interval{"that is 0 or more", func(x float64) bool { return x >= 0 }}
	positiveShare = interval{"above 0 and at most 1", func(x float64) bool { return x > 0 && x <= 1 }}
	positive      = interval{"above 0", func(x float64) bool { return x > 0 }}
	share         = interval{"from 0 to 1", func(x float64) bool { return x >= 0 && x <= 1 }}
	fraction      = interval{"above 0 and below 1", func(x float64) bool { return x > 0 && x < 1 }}
)

// number accepts a finite number in an interval.
func number(p *float64, in interval) *checked {
	return &checked{"X", strconv.FormatFloat(*p, 'g', -1, 64), func(text string) (err error) {
		if *p, err = strconv.ParseFloat(text, 64); err != nil || math.IsInf(*p, 0) || !in.holds(*p) {
			return errors.New("give a number " + in.words)
		}
		return nil
	}, nil}
}

// numbers accepts at most so many finite numbers in an interval, with commas between.
func numbers(p *[]float64, in interval, most int64) *checked {
	return &checked{"X,Y,...", "", func(text string) error {
		words := strings.Split(text, ",")
		if err := limit.Check("the number of values", len(words), most); err != nil {
			return err
		}
		*p = make([]float64, len(words))
		for i, word := range words {
			if err := number(&(*p)[i], in).set(strings.TrimSpace(word)); err != nil {
				return fmt.Errorf("%w, in place of %q", err, word)
			}
		}
		return nil
	}, nil}
}

// unset hides a default that only stands for "not given".
func unset(c *checked) *checked {
	c.shown = ""
	return c
}

// orWord accepts a word in place of a value.
func orWord(c *checked, word string, given *bool) *checked {
	return &checked{c.kind + "|" + word, c.shown, func(text string) error {
		if *given = strings.EqualFold(text, word); *given {
			return nil
		}
		if err := c.set(text); err != nil {
			return fmt.Errorf("%w, or %s", err, word)
		}
		return nil
	}, []string{word}}
}
