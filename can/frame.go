// Package can holds CAN and CAN FD frames, their bits on the wire, and arbitration.
package can

// ID is an 11-bit or a 29-bit identifier.
type ID uint32

// Frame is a data or remote frame.
type Frame struct {
	ID       ID
	Extended bool // 29-bit identifier
	Remote   bool
	FD       bool
	BRS      bool // CAN FD: the data phase runs at the data bit rate
	Data     []byte
}
