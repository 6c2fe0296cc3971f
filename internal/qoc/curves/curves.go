// Package curves draws a loop's QoC curves: its error against the distance between
// MACs, with a line for each block length.
package curves

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"canopy/internal/atomicfile"
	"canopy/internal/figure"
	"canopy/internal/printable"
	"canopy/internal/qoc"
	"canopy/scenarios"
)

const (
	maxMarkers = 30 // on a longer line they run together
	// Bounds that pass the limit or each other by this factor get a logarithmic axis.
	logSpread = 100
)

// Write puts qoc.json, qoc.csv and a figure qoc-LOOP for each loop, in every format, into dir.
func Write(dir string, r *qoc.Report) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	if err := atomicfile.WriteBytes(filepath.Join(dir, "qoc.json"), append(data, '\n')); err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(dir, "qoc.csv"), r.WriteCSV); err != nil {
		return err
	}
	names := make([]string, len(r.Loops))
	for i, l := range r.Loops {
		names[i] = l.Loop.Name
	}
	for i, stem := range printable.FileStems(names) {
		if err := loopFigure(&r.Loops[i], r.Method).Save(filepath.Join(dir, "qoc-"+stem)); err != nil {
			return err
		}
	}
	return nil
}

func loopFigure(l *qoc.LoopReport, method qoc.Method) *figure.Figure {
	if method == qoc.Published {
		panel := Published(l)
		panel.Title = ""
		return &figure.Figure{Title: l.Loop.Name + ": the published QoC curves", Panels: []figure.Panel{panel}, Width: 360, PanelHeight: 220}
	}
	f := &figure.Figure{Title: l.Loop.Name + ": proven bounds on the attack error", Columns: len(qoc.Kinds)}
	for state := range l.States() {
		for _, kind := range qoc.Kinds {
			f.Panels = append(f.Panels, Certified(l, state, kind))
		}
	}
	return f
}

// Published returns the panel of a loop's published curves.
func Published(l *qoc.LoopReport) figure.Panel {
	var values []value
	for _, p := range l.Curve {
		values = append(values, value{p.Policy, p.Value, p.Value})
	}
	panel := panelOf(values, "no value")
	panel.Title, panel.Y.Label = l.Loop.Name, "J"
	return panel
}

// Certified returns the panel of one state's bound, with its limit. Lines are the
// proven high; where low is well below it, the range between them is tinted.
func Certified(l *qoc.LoopReport, state int, kind scenarios.BoundKind) figure.Panel {
	var values []value
	for _, p := range l.Points {
		values = append(values, value{p.Policy, p.Bound(kind)[state].Low, p.Bound(kind)[state].High})
	}
	s, panel := l.States()[state], panelOf(values, "no finite bound")
	panel.Title, panel.Y.Label, panel.Y.Unit = fmt.Sprintf("%s, %s", s.Name, kind), "error", s.Unit
	if s.Limited() {
		panel.Marks = append(panel.Marks, figure.HLine{Name: "limit", Y: s.Limit, Style: figure.LimitStyle})
	}
	return panel
}

type value struct {
	qoc.Policy
	low, high float64
}

func panelOf(values []value, absent string) figure.Panel {
	panel := figure.Panel{X: figure.Axis{Label: "every", Unit: "periods", Integer: true}}
	var blocks []int
	smallest, largest := math.Inf(1), 0.0
	for _, v := range values {
		if !slices.Contains(blocks, v.Block) {
			blocks = append(blocks, v.Block)
		}
		if v.high > 0 && !math.IsInf(v.high, 1) {
			smallest, largest = min(smallest, v.high), max(largest, v.high)
		}
	}
	panel.Y.Log = largest > logSpread*smallest
	panel.Y.Zero = !panel.Y.Log
	if len(values) == 1 {
		v := values[0]
		panel.X.Min, panel.X.Max = float64(v.Every-1), float64(v.Every+1)
		if v.Every == 0 {
			panel.X = figure.Axis{Names: []string{v.String()}}
		}
	}
	var gaps figure.Boxes
	for i, block := range blocks {
		var x, low, high []float64
		loose := false
		for _, v := range values {
			if v.Block != block {
				continue
			}
			x, low, high = append(x, float64(v.Every)), append(low, v.low), append(high, v.high)
			if math.IsInf(v.high, 1) {
				// Each block has its own strip of an every's width.
				left := float64(v.Every) - 0.5 + float64(i)/float64(len(blocks))
				gaps.Boxes = append(gaps.Boxes, figure.Box{X0: left, X1: left + 1/float64(len(blocks)), Y0: math.Inf(-1), Y1: math.Inf(1)})
				low[len(low)-1] = math.NaN()
			} else if v.high > 1.01*v.low {
				loose = true
			}
		}
		name, style := fmt.Sprint("block ", block), figure.Series(i)
		if block == 0 {
			name = ""
		}
		if loose && len(x) == 1 {
			panel.Marks = append(panel.Marks, figure.Points{X: x, Y: high, Low: low, High: high, Style: style})
		} else if loose {
			panel.Marks = append(panel.Marks, figure.Band{X: x, Low: low, High: high, Style: style})
		}
		if len(gaps.Boxes) > 0 {
			gaps.Name, gaps.Style = absent, style
			if name != "" {
				gaps.Name = name + ": " + absent
			}
			panel.Marks, gaps = append(panel.Marks, gaps), figure.Boxes{}
		}
		panel.Marks = append(panel.Marks, figure.Line{Name: name, X: x, Y: high, Style: style, Markers: len(x) <= maxMarkers})
	}
	return panel
}
