// Package auth says which samples a policy covers, and makes and checks their
// cumulative MACs.
package auth

// Policy covers Block samples in a row, Start samples into every run of Every.
// It needs 1 ≤ Block ≤ Every and 0 ≤ Start ≤ Every − Block. The zero Policy covers nothing.
type Policy struct {
	Every, Block, Start int
}

// Covered reports whether sample k, from 0, is under a MAC.
func (p Policy) Covered(k int) bool {
	if p.Every == 0 {
		return false
	}
	r := k % p.Every
	return p.Start <= r && r < p.Start+p.Block
}

// Closes reports whether sample k is the last of a block, and so travels with the MAC.
func (p Policy) Closes(k int) bool {
	return p.Every != 0 && k%p.Every == p.Start+p.Block-1
}
