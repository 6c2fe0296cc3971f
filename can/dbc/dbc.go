// Package dbc reads from a DBC file what decides a bus's timing: its frames,
// their senders and cycle times, and its bit rates. Signals are skipped.
//
// Many real files break the format's grammar, so the reader is tolerant. What it
// cannot make sense of becomes a [Warning], and it goes on with the next statement.
package dbc

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"canopy/can"
	"canopy/internal/charset"
)

const (
	maxBytes    = 64 << 20
	maxEntries  = 100_000 // frames, and nodes
	maxWarnings = 1000
)

// Database is what a DBC file says of its bus.
type Database struct {
	Nodes    []string    // as BU_ lists them, each once
	Messages []Message   // in the order of the file
	Bitrate  can.Bitrate // 0 for a rate that the file does not give
	Warnings []Warning   // by line; past a thousand, one more counts the rest
}

// Message is one BO_ statement with its attributes. Names and identifiers may
// repeat, as they do in real files.
type Message struct {
	Line     int
	Name     string
	ID       can.ID
	Extended bool
	Length   int           // bytes as written, even where no frame has that many
	Sender   string        // empty if there is none; it may be missing from Nodes
	Cycle    time.Duration // 0: not cyclic
	FD       bool          // marked as CAN FD, whatever its length
	NoBRS    bool          // marked as not switching the bit rate
}

// Warning is something in a file that was skipped or repaired.
type Warning struct {
	Line    int // from 1
	Message string
}

// Read reads a DBC file in UTF-8, UTF-16 or Windows-1252. Apart from errors of
// r, it fails only on a file that is no DBC file at all, is over 64 MiB, or has
// over 100,000 frames or nodes.
func Read(r io.Reader) (*Database, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxBytes {
		return nil, fmt.Errorf("the file is over the limit of %d MiB; export one bus at a time", maxBytes>>20)
	}
	p := newParser()
	for s := range statements(charset.Decode(data), p.warn) {
		if p.statement(s); max(len(p.Messages), len(p.Nodes)) > maxEntries {
			return nil, fmt.Errorf("line %d passes the limit of %d frames or nodes; export one bus at a time", s.line, maxEntries)
		}
	}
	if !p.recognised {
		return nil, errors.New("this is not a DBC file: it has no VERSION, BU_ or BO_ statement; export the database as DBC")
	}
	p.applyAttributes()

	slices.SortStableFunc(p.Warnings, func(a, b Warning) int { return cmp.Compare(a.Line, b.Line) })
	if p.unlisted > 0 {
		p.Warnings = append(p.Warnings, Warning{p.lastWarning, fmt.Sprintf("%d more warnings, up to this line, are not listed", p.unlisted)})
	}
	return &p.Database, nil
}
