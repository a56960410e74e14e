package store

// AppendCodes appends the codes of a Packed column of n samples to dst, with the unused bits of the
// last byte cleared, so that equal columns give equal bytes.
func (c Column) AppendCodes(dst []byte, n int) []byte {
	dst = append(dst, c.Codes(n)...)
	if used := n % 4 * 2; used > 0 {
		dst[len(dst)-1] &= 1<<used - 1
	}
	return dst
}
