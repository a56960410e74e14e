// Package hugeheap asks for huge pages on systems that give them only on request. A run is short and
// touches much fresh memory, so page faults would otherwise be a large part of it, above all in a
// virtual machine.
package hugeheap
