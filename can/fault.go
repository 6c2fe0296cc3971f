package can

// Sizes in error handling, in nominal bits.
const (
	// ErrorFlagBits is the length of one node's error flag: dominant from an
	// error-active node, recessive from an error-passive one.
	ErrorFlagBits = 6
	// ErrorFrameBits is the longest that an error holds the bus: the sender's
	// flag, the flags with which the receivers answer it, a delimiter of 8 bits
	// and the intermission.
	ErrorFrameBits = 2*ErrorFlagBits + 8 + 3
	// SuspendBits is how much longer than the others an error-passive node
	// waits after it has sent.
	SuspendBits = 8
)

// Aborted returns the bus time of an attempt that an error destroys at the given
// bit, counted from 0 at start of frame with stuff bits: the bits through that
// one, then [ErrorFrameBits] at the nominal rate.
func (f *Frame) Aborted(bit int) Length {
	sent := max(bit, 0) + 1
	var l Length
	if f.FD && f.BRS {
		lead, fast := f.fdPhases()
		l.Data = min(max(sent-lead, 0), fast)
	}
	l.Nominal = sent - l.Data + ErrorFrameBits
	return l
}

// State says how far a node may take part in the bus.
type State string

// The states of fault confinement.
const (
	ErrorActive  State = "error-active"
	ErrorPassive State = "error-passive" // its error flags are recessive, and it suspends after sending
	BusOff       State = "bus-off"       // it neither sends nor receives
)

const (
	passiveAt   = 128 // either counter
	busOffAt    = 256 // the transmit counter
	sendPenalty = 8
	maxReceive  = 255 // controllers keep the receive counter in a byte
)

// Node is one controller's fault confinement: its two error counters. The zero
// value is an error-active node. A bus-off node ignores all but [Node.Recover].
type Node struct{ transmit, receive int }

// State returns the state that the counters put the node in.
func (n *Node) State() State {
	switch {
	case n.off():
		return BusOff
	case n.transmit >= passiveAt || n.receive >= passiveAt:
		return ErrorPassive
	}
	return ErrorActive
}

// Counters returns the transmit and the receive error counter.
func (n *Node) Counters() (transmit, receive int) { return n.transmit, n.receive }

// Sent records a frame that the node sent without error.
func (n *Node) Sent() {
	if !n.off() {
		n.transmit = max(n.transmit-1, 0)
	}
}

// SendFailed records an error in a frame that the node was sending.
func (n *Node) SendFailed() {
	if !n.off() {
		n.transmit += sendPenalty
	}
}

// Received records a frame that the node received without error. One is enough
// to bring the receive counter back under the error-passive limit.
func (n *Node) Received() {
	if !n.off() {
		n.receive = min(max(n.receive-1, 0), passiveAt-1)
	}
}

// ReceiveFailed records an error in a frame that another node was sending.
func (n *Node) ReceiveFailed() {
	if !n.off() {
		n.receive = min(n.receive+1, maxReceive)
	}
}

// Recover ends bus-off: the node is error-active, with both counters at zero.
// The caller sees to it that 128 runs of 11 recessive bits have passed.
func (n *Node) Recover() { *n = Node{} }

func (n *Node) off() bool { return n.transmit >= busOffAt }
