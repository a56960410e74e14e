package memory

import "fmt"

// ceilingShare of the room under a ceiling may be budgeted. The heap has gaps, which take addresses but no memory,
// and a process that touches a ceiling dies before it can say why.
const ceilingShare = 0.75

// Ceiling is a limit of the shell's ulimit. It counts addresses, whether or not they are resident, so giving pages
// back is no help against it.
type Ceiling struct {
	// Name is the command that sets it, such as "ulimit -v".
	Name string
	// Limit is its value in bytes, and Room what the runtime and the threads' stacks leave of that.
	Limit, Room int64
	// CountsFiles is set if mapped files count too.
	CountsFiles bool
}

// Allows returns the largest budget for the heap beside some bytes of mapped files.
func (c Ceiling) Allows(mapped int64) int64 {
	if !c.CountsFiles {
		mapped = 0
	}
	return int64(ceilingShare * float64(max(c.Room-mapped, 0)))
}

// refuse returns the error for a budget that the ceiling does not allow beside some bytes of mapped files.
func (c Ceiling) refuse(budget, mapped int64) error {
	const spare = 640 << 20 // The runtime reserves about this much more where it can.
	enough := c.Limit - c.Room + int64(float64(budget)/ceilingShare) + spare
	if c.CountsFiles {
		enough += 2 * mapped // What is made of a file that has yet to be read may be as large again.
	}
	return fmt.Errorf("%s %d is too little for this run: raise it, as with %s %d", c.Name, c.Limit>>10, c.Name, (enough>>10/100_000+1)*100_000)
}

// own returns the most memory that the process may have apart from mapped files.
func (b *Budget) own() int64 {
	most := b.limit
	for _, c := range b.ceilings {
		most = min(most, c.Allows(b.mapped.Load()))
	}
	return most
}

// admit returns an error if a ceiling does not allow a heap beside some bytes of mapped files.
func (b *Budget) admit(heap, mapped int64) error {
	for _, c := range b.ceilings {
		if heap > int64(heapShare*float64(c.Allows(mapped))) {
			return c.refuse(int64(float64(heap)/heapShare), mapped)
		}
	}
	return nil
}

// admitFile returns an error if mapping a file would leave too few addresses for the heap.
func (b *Budget) admitFile(size int64) error {
	if b == nil {
		return nil
	}
	return b.admit(base+b.onHeap.Load(), b.mapped.Load()+size)
}

// Remedy says how to get more memory.
func (b *Budget) Remedy() string {
	if b != nil {
		for _, c := range b.ceilings {
			if c.Allows(b.mapped.Load()) < b.asked {
				return "raise " + c.Name
			}
		}
	}
	return "raise --memory"
}
