// Package yamltree turns YAML into a plain tree of text with positions, and a
// tree back into YAML. It knows nothing of what the keys mean: a scalar stays
// the text that was written, so that its reader decides whether 0010 is a
// number, a name or two bytes.
package yamltree

import (
	"fmt"
	"slices"
)

// Kind is the shape of a node.
type Kind uint8

// The kinds of node.
const (
	Null Kind = iota
	Scalar
	Map
	List
)

// Position counts lines and characters from 1. It is zero for a node that no file holds.
type Position struct{ Line, Column int }

// Node is a value, with aliases and merges resolved. Nodes share their
// children, so none is changed once it is part of a tree.
type Node struct {
	Kind    Kind
	Pos     Position
	Text    string  // of a Scalar
	Quoted  bool    // the Scalar is text, whatever it looks like
	Entries []Entry // of a Map
	Items   []*Node // of a List
}

// Entry is a key and its value.
type Entry struct {
	Key   string
	Pos   Position
	Value *Node
}

// Get returns the value of a key, or nil. The node may be nil.
func (n *Node) Get(key string) *Node {
	if i := n.index(key); i >= 0 {
		return n.Entries[i].Value
	}
	return nil
}

func (n *Node) index(key string) int {
	if n == nil {
		return -1
	}
	return slices.IndexFunc(n.Entries, func(e Entry) bool { return e.Key == key })
}

// Error is a mistake in the text. Its Message gives the cause and a remedy.
type Error struct {
	Pos     Position
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%d:%d: %s", e.Pos.Line, e.Pos.Column, e.Message) }

func errorAt(pos Position, format string, args ...any) *Error {
	return &Error{Pos: pos, Message: fmt.Sprintf(format, args...)}
}
