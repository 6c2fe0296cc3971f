package yamltree

import (
	"bytes"
	"errors"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 16 << 20

// File is one YAML document.
type File struct {
	Root *Node
}

// Parse reads one YAML document.
func Parse(data []byte) (*File, *Error) {
	data = bytes.ReplaceAll(bytes.TrimPrefix(data, []byte("\xef\xbb\xbf")), []byte("\r\n"), []byte("\n"))
	file, err := parser.ParseBytes(data, 0)
	var syntax yaml.Error
	if errors.As(err, &syntax) {
		return nil, errorAt(position(syntax.GetToken()), "%s", syntax.GetMessage())
	} else if err != nil {
		return nil, errorAt(Position{1, 1}, "%v", err)
	}
	if len(file.Docs) == 0 || file.Docs[0].Body == nil {
		return &File{Root: &Node{Pos: Position{1, 1}}}, nil
	}
	b := builder{anchors: map[string]*Node{}}
	root := b.node(file.Docs[0].Body)
	return &File{Root: root}, b.err
}

func position(t *token.Token) Position {
	return Position{t.Position.Line, t.Position.Column}
}

type builder struct {
	anchors map[string]*Node
	err     *Error
}

func (b *builder) node(from ast.Node) *Node {
	n := &Node{Pos: position(from.GetToken())}
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.AnchorNode:
		n = b.node(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		if target := b.anchors[from.Value.GetToken().Value]; target != nil {
			return target
		}
		b.err = errorAt(n.Pos, "unknown alias")
	case *ast.TagNode:
		return b.node(from.Value)
	case *ast.SequenceNode:
		n.Kind = List
		for _, item := range from.Values {
			n.Items = append(n.Items, b.node(item))
		}
	case *ast.MappingNode:
		n.Kind = Map
		var merged []Entry
		for i, pair := range from.Values {
			key, value := pair.Key.GetToken(), b.node(pair.Value)
			if i == 0 && !from.IsFlowStyle {
				n.Pos = position(key)
			}
			if pair.Key.IsMergeKey() {
				for _, source := range append([]*Node{value}, value.Items...) {
					merged = append(merged, source.Entries...)
				}
				continue
			}
			n.Entries = append(n.Entries, Entry{key.Value, position(key), value})
		}
		for _, e := range merged {
			if n.index(e.Key) < 0 {
				n.Entries = append(n.Entries, e)
			}
		}
	case *ast.LiteralNode:
		n.Kind, n.Text, n.Quoted = Scalar, from.Value.Value, true
	default:
		t := from.GetToken()
		n.Kind, n.Text, n.Quoted = Scalar, t.Value, t.Type == token.DoubleQuoteType || t.Type == token.SingleQuoteType
	}
	return n
}

// Value reads a value that belongs to no file, such as one from the command line.
func Value(text string) (*Node, *Error) {
	file, err := Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	var unplace func(*Node)
	unplace = func(n *Node) {
		n.Pos = Position{}
		for i := range n.Entries {
			n.Entries[i].Pos = Position{}
			unplace(n.Entries[i].Value)
		}
		for _, item := range n.Items {
			unplace(item)
		}
	}
	unplace(file.Root)
	return file.Root, nil
}
