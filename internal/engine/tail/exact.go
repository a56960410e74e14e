package tail

import (
	"math"
	"sync"
)

// maxTables is the most tables that are counted one by one. It covers two or three carriers of any trait, and any
// genotype when there are a few dozen cases and no covariates.
const maxTables = 2500

// tableCount bounds the number of tables with the given margins. The row with the most samples takes what the
// others leave, and another with k samples can spread them over B columns in C(k + B − 1, k) ways.
func tableCount(rows, columns *Histogram) float64 {
	logCount, mode := 0.0, rows.mode()
	for a, row := range rows.levels {
		if a != mode {
			logCount += logChoose(row.count+len(columns.levels)-1, row.count)
		}
	}
	return math.Exp(logCount)
}

// enumeration goes through the tables with given margins. Since Σ r = 0, U is a sum over the carriers alone, those
// outside the modal row: U = Σ (x − x_mode) r. Each row of carriers is a hypergeometric draw from the samples that
// the earlier rows have left.
type enumeration struct {
	carriers []level // with x − x_mode for their means
	columns  []level
	free     []int // by column: the samples not yet drawn
	target   float64
	logTail  float64
}

// countTables returns log P(|U| ≥ u). A level hides small differences, so a table counts if any order of the
// samples that gives it might reach u.
func countTables(rows, columns *Histogram, u float64) float64 {
	e := enumeration{columns: columns.levels, logTail: math.Inf(-1)}
	for _, column := range columns.levels {
		e.free = append(e.free, column.count)
	}
	mode := rows.mode()
	logOrders, pool := 0.0, rows.n // the number of ways to draw the rows, and the samples left to draw from
	for a, row := range rows.levels {
		if a == mode {
			continue
		}
		shift := rows.levels[mode].mean
		e.carriers = append(e.carriers, level{count: row.count, mean: row.mean - shift, low: row.low - shift, high: row.high - shift})
		logOrders += logChoose(pool, row.count)
		pool -= row.count
	}
	// The differences within the modal row add noise to U, with their sum of squares for its variance.
	e.target = u*(1-1e-9) - 3*math.Sqrt(rows.levels[mode].squares)
	e.place(0, 0, e.carriers[0].count, partial{logWays: -logOrders})
	return min(0, e.logTail)
}

// partial is a table that is partly filled in.
type partial struct {
	u, slack float64 // its U so far, and how far the true one may be from that
	logWays  float64
}

// place spreads what is left of a row of carriers over the columns from the given one on, and then the later rows.
func (e *enumeration) place(row, column, left int, t partial) {
	if left == 0 {
		switch {
		case row+1 < len(e.carriers):
			e.place(row+1, 0, e.carriers[row+1].count, t)
		case math.Abs(t.u)+t.slack >= e.target:
			e.logTail = logAdd(e.logTail, t.logWays)
		}
		return
	}
	x, r, free := &e.carriers[row], &e.columns[column], e.free[column]
	slackEach := math.Abs(x.mean)*r.spread() + x.spread()*(math.Abs(r.mean)+r.spread())
	least := 0
	if column == len(e.columns)-1 {
		least = left
	}
	for cell := least; cell <= min(left, free); cell++ {
		e.free[column] = free - cell
		e.place(row, column+1, left-cell, partial{
			u:       t.u + float64(cell)*x.mean*r.mean,
			slack:   t.slack + float64(cell)*slackEach,
			logWays: t.logWays + logChoose(free, cell),
		})
	}
	e.free[column] = free
}

func logChoose(n, k int) float64 {
	if k == 0 {
		return 0
	}
	return logFactorial(n) - logFactorial(k) - logFactorial(n-k)
}

var smallFactorials = sync.OnceValue(func() *[1024]float64 {
	var logs [1024]float64
	for k := 2; k < len(logs); k++ {
		logs[k] = logs[k-1] + math.Log(float64(k))
	}
	return &logs
})

// logFactorial uses Stirling's series past a table.
func logFactorial(k int) float64 {
	if logs := smallFactorials(); k < len(logs) {
		return logs[k]
	}
	x := float64(k)
	return (x+0.5)*math.Log(x) - x + 0.5*math.Log(2*math.Pi) + 1/(12*x)
}
