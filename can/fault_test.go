package can_test

import (
	"testing"

	"canopy/can"
)

func TestAborted(t *testing.T) {
	classic, fd := mustParse(t, "555#5555"), mustParse(t, "555##15555")
	fast := fd.Length().Data
	for _, c := range []struct {
		frame *can.Frame
		bit   int
		want  can.Length
	}{
		{classic, 0, can.Length{Nominal: 1 + 23}},
		{classic, 40, can.Length{Nominal: 41 + 23}},
		{fd, 16, can.Length{Nominal: 17 + 23}}, // BRS
		{fd, 17, can.Length{Nominal: 17 + 23, Data: 1}},
		{fd, 17 + fast, can.Length{Nominal: 18 + 23, Data: fast}}, // the ACK slot
	} {
		if got := c.frame.Aborted(c.bit); got != c.want {
			t.Errorf("%v at bit %d: %v, want %v", c.frame, c.bit, got, c.want)
		}
	}
}

func TestFaultConfinement(t *testing.T) {
	var n can.Node
	for i, step := range []struct {
		event             func()
		times             int
		transmit, receive int
		state             can.State
	}{
		{n.Sent, 3, 0, 0, can.ErrorActive},
		{n.Received, 3, 0, 0, can.ErrorActive},
		{n.ReceiveFailed, 127, 0, 127, can.ErrorActive},
		{n.ReceiveFailed, 1, 0, 128, can.ErrorPassive},
		{n.ReceiveFailed, 1000, 0, 255, can.ErrorPassive}, // receiving never leads to bus-off
		{n.Received, 1, 0, 127, can.ErrorActive},
		{n.Received, 120, 0, 7, can.ErrorActive},
		{n.SendFailed, 15, 120, 7, can.ErrorActive},
		{n.SendFailed, 1, 128, 7, can.ErrorPassive},
		{n.Sent, 1, 127, 7, can.ErrorActive},
		{n.SendFailed, 16, 255, 7, can.ErrorPassive},
		{n.SendFailed, 5, 263, 7, can.BusOff},
		{n.Sent, 500, 263, 7, can.BusOff},
		{n.Received, 1, 263, 7, can.BusOff},
		{n.ReceiveFailed, 1, 263, 7, can.BusOff},
		{n.Recover, 1, 0, 0, can.ErrorActive},
		{n.SendFailed, 32, 256, 0, can.BusOff},
	} {
		for range step.times {
			step.event()
		}
		if transmit, receive := n.Counters(); transmit != step.transmit || receive != step.receive || n.State() != step.state {
			t.Fatalf("step %d: counters %d and %d, %s; want %d and %d, %s", i, transmit, receive, n.State(), step.transmit, step.receive, step.state)
		}
	}
}
