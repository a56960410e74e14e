//go:build !amd64 && !arm64

package kernel

var tiers = []Tier{Go}

func best() Tier { return Go }
