//go:build !amd64

package kernel

func best() Tier { return Go }
