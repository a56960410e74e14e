package design

// Partition is disjoint sets of the numbers from 0. Each has its least member as its root.
type Partition []int32

// NewPartition returns one in which each number is alone.
func NewPartition(size int) Partition { return Sequence(size) }

// Root returns that of the set that holds i.
func (p Partition) Root(i int32) int32 {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}

// Join merges the sets of i and some others, and reports whether any was apart.
func (p Partition) Join(i int32, others ...int32) (merged bool) {
	for _, j := range others {
		a, b := p.Root(i), p.Root(j)
		p[max(a, b)] = min(a, b)
		merged = merged || a != b
	}
	return merged
}

// Labels returns each number's set. They are numbered from 0, in the order of their roots.
func (p Partition) Labels() []int {
	labels, sets := make([]int, len(p)), 0
	for i := range labels {
		if root := p.Root(int32(i)); int(root) < i {
			labels[i] = labels[root]
		} else {
			labels[i] = sets
			sets++
		}
	}
	return labels
}
