package workload

import (
	"time"

	"canopy/can"
	"canopy/ecu/auth"
	"canopy/scenarios"
)

// StreamKind says when a stream's frames are sent.
type StreamKind uint8

// The kinds of stream.
const (
	Unsent   StreamKind = iota // a message with no timing
	Periodic                   // a periodic message
	Sporadic                   // Period holds the least gap; no deadline
	Reading                    // a sensor's data frames
	MAC                        // a sensor's periodic MAC frames, in the window of its readings
	ExtraMAC                   // a sensor's opportunistic MAC frames; no deadline
)

// HasDeadline reports whether the frames are periodic and can miss.
func (k StreamKind) HasDeadline() bool { return k == Periodic || k == Reading || k == MAC }

// Stream is a Demand on the bus.
type Stream struct {
	Demand
	Kind   StreamKind
	Sender int // an ECU, or None
	// Number is the stream's part of an identifier under edf arbitration.
	Number int
	// Frame is the stream's format, with zeros for the data of an unsigned
	// instance, padded. Its ID counts only under fixed priority.
	Frame can.Frame
	// AuthLength is the padded length of an instance that Signed covers.
	AuthLength int
}

// Due returns the deadline that orders and bounds a frame: one that outlasts
// the period is no use, as the next instance replaces the frame.
func (s *Stream) Due() time.Duration { return min(s.Deadline, s.Period) }

func (w *Workload) addStreams(s *scenarios.Scenario, ecus map[string]int) {
	edf := s.Bus.Arbitration != scenarios.ArbitrationFixedPriority
	format := func(id can.ID, extended, fd bool, length int) can.Frame {
		if fd {
			length = can.PaddedLength(length)
		}
		brs := fd && w.Bitrate.Data != w.Bitrate.Nominal
		return can.Frame{ID: id, Extended: extended || edf, FD: fd, BRS: brs, Data: make([]byte, length)}
	}
	numbers := 0
	for i := range s.Messages {
		m := &s.Messages[i]
		st := Stream{Sender: None, Number: numbers, Frame: format(m.ID.Value, m.Extended, m.FD, m.Length)}
		st.Name, st.Loop, st.Sensor, st.AuthLength = m.Name, None, None, len(st.Frame.Data)
		if ecu, ok := ecus[m.Sender]; ok {
			st.Sender = ecu
		}
		switch {
		case m.Period > 0:
			st.Kind, st.Period, st.Offset, st.Deadline, st.Jitter = Periodic, m.Period, m.Offset, m.Deadline, m.Jitter
			numbers++
		case m.MinGap > 0:
			st.Kind, st.Period, st.Offset = Sporadic, m.MinGap, m.Offset
			numbers++
		}
		w.addStream(st)
	}
	for i := range s.Loops {
		l, loop := &s.Loops[i], &w.Loops[i]
		for j := range l.Sensors {
			f, sensor := &l.Sensors[j].Frame, &loop.Sensors[j]
			task := &w.Tasks[sensor.Task]
			reading := Stream{Kind: Reading, Sender: task.ECU, Number: numbers, Demand: Demand{
				Name: task.Name, Period: l.Period, Offset: f.Offset.Value, Deadline: f.Deadline.Value,
				Jitter: f.Jitter, Loop: i, Sensor: j,
			}}
			mac := reading
			reading.Frame = format(f.ID.Value, f.Extended, f.FD, f.Length)
			reading.AuthLength = len(reading.Frame.Data)
			signs := loop.Policy.Every > 0
			if signs && f.FD {
				reading.Signed, reading.AuthLength = Closing(loop.Policy), can.PaddedLength(f.Length+auth.TagSize)
			}
			sensor.Reading = w.addStream(reading)

			// The MAC's number is kept even when unused, so that the grid of
			// the key, and with it a proof, holds in every auth mode.
			mac.Number, numbers = numbers+1, numbers+2
			mac.Frame, mac.AuthLength = format(f.MACID.Value, f.Extended, f.FD, auth.TagSize), auth.TagSize
			extra := mac
			if signs && !f.FD {
				mac.Kind, mac.Name, mac.Signed = MAC, task.Name+"/mac", Closing(loop.Policy)
				sensor.MAC = w.addStream(mac)
			}
			if signs && s.Opportunistic != nil {
				extra.Kind, extra.Name, extra.Deadline = ExtraMAC, task.Name+"/extra-mac", 0
				sensor.Extra = w.addStream(extra)
			}
		}
	}
	var longest time.Duration
	for i := range w.Streams {
		if w.Streams[i].Kind.HasDeadline() {
			longest = max(longest, w.Streams[i].Period)
		}
	}
	w.IDs = newIDLayout(numbers, longest)
}

func (w *Workload) addStream(s Stream) int {
	if s.Kind != Unsent {
		signed := s.Frame
		signed.Data = make([]byte, s.AuthLength)
		s.AuthCost = w.Bitrate.Time(signed.WorstCase())
		if s.Kind != MAC {
			s.Cost = w.Bitrate.Time(s.Frame.WorstCase())
		}
		w.Blocking = max(w.Blocking, s.AuthCost)
	}
	w.Streams = append(w.Streams, s)
	return len(w.Streams) - 1
}
