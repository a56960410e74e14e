package vec

// Parts cuts a long vector into stretches that stay in the first cache while many columns meet them. Threads may share
// those out. They depend only on the length, and so do sums that are added up in their order.
type Parts struct {
	Count        int
	size, length int
}

// PartsOf returns those of a padded vector whose values have so many bytes. One of up to 8,192 values is left whole.
func PartsOf(length, bytes int) Parts {
	const whole, multiple = 8192, 4
	longest := 32 << 10 / bytes
	if length <= whole {
		return Parts{1, length, length}
	}
	count := (length + multiple*longest - 1) / (multiple * longest) * multiple
	size := Pad((length + count - 1) / count)
	return Parts{(length + size - 1) / size, size, length}
}

// At returns where the k-th part starts and ends.
func (p Parts) At(k int) (from, to int) { return k * p.size, min((k+1)*p.size, p.length) }
