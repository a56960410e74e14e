package study

import (
	"context"
	"errors"
)

// Load reads the inputs.
func Load(context.Context, Options) (*Study, error) { return nil, errors.ErrUnsupported }

// Trait prepares the i-th trait.
func (s *Study) Trait(int) (*Trait, error) { return nil, errors.ErrUnsupported }
