package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"canopy/scenarios"
)

// maxRuns bounds a sweep, which keeps some 50 bytes a run in memory.
const maxRuns = 10_000_000

// Grid is every combination of its axes' values, each run with every seed.
// Points and runs count from 0: the seed changes fastest, then the last axis.
type Grid struct {
	Axes  []Axis `json:"axes"`
	Seeds Seeds  `json:"seeds"`
}

// Axis is one thing that varies. With a single value, it fixes that value.
type Axis struct {
	// Path is a value of the scenario, such as "bus.bitrate"; or "auth" or
	// "platform", as the flags of `canopy run`; or a flag of `canopy generate`,
	// such as "generate.load".
	Path   string   `json:"path"`
	Values []string `json:"values"` // as written in YAML
}

// Seeds is a range of seeds, both ends included.
type Seeds struct {
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
}

// String gives the range as "1-100".
func (s Seeds) String() string { return fmt.Sprintf("%d-%d", s.First, s.Last) }

func (s Seeds) count() int { return int(s.Last-s.First) + 1 }

func (g Grid) validate() error {
	tooMany := fmt.Errorf("the sweep has more than %d runs; use fewer seeds or values, or split it into several sweeps", maxRuns)
	if g.Seeds.Last < g.Seeds.First {
		return fmt.Errorf("seeds %s run backwards; put the lower first", g.Seeds)
	}
	if g.Seeds.Last-g.Seeds.First >= maxRuns {
		return tooMany
	}
	runs := g.Seeds.count()
	for i, axis := range g.Axes {
		if slices.ContainsFunc(g.Axes[:i], func(a Axis) bool { return a.Path == axis.Path }) {
			return fmt.Errorf("%s is given twice; list all its values once", axis.Path)
		}
		if err := axis.validate(); err != nil {
			return err
		}
		if runs *= len(axis.Values); runs > maxRuns {
			return tooMany
		}
	}
	return nil
}

func (a Axis) validate() error {
	switch {
	case a.Path == "" || strings.Contains(a.Path, "="):
		return fmt.Errorf("%q is not a path; write one such as bus.bitrate", a.Path)
	case a.Path == "seed":
		return errors.New("seed cannot be an axis; give a range of seeds instead")
	case len(a.Values) == 0:
		return fmt.Errorf("%s has no values", a.Path)
	}
	seen := make(map[string]bool, len(a.Values))
	for _, value := range a.Values {
		if seen[value] {
			return fmt.Errorf("%s has the value %s twice; remove one", a.Path, value)
		}
		if !utf8.ValidString(a.Path + value) {
			return fmt.Errorf("%q is not UTF-8 text", a.Path+"="+value)
		}
		seen[value] = true
	}
	return nil
}

func (g Grid) points() int {
	points := 1
	for _, axis := range g.Axes {
		points *= len(axis.Values)
	}
	return points
}

func (g Grid) runs() int { return g.points() * g.Seeds.count() }

func (g Grid) locate(run int) (point int, seed uint64) {
	return run / g.Seeds.count(), g.Seeds.First + uint64(run%g.Seeds.count())
}

func (g Grid) settings(point int) []scenarios.Setting {
	settings := make([]scenarios.Setting, len(g.Axes))
	for i, axis := range slices.Backward(g.Axes) {
		settings[i] = scenarios.Setting{Path: axis.Path, Value: axis.Values[point%len(axis.Values)]}
		point /= len(axis.Values)
	}
	return settings
}

// Shard is part Index of a sweep cut into Count, from 1. Runs are dealt out in
// turn, so each shard gets its share of the slow points. The zero Shard is the whole.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// String gives the shard as "2/8".
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

func (s Shard) validate() error {
	if s != (Shard{}) && (s.Index < 1 || s.Index > s.Count || s.Count > maxRuns) {
		return fmt.Errorf("there is no shard %s; shards count from 1 to n, as in 1/4 to 4/4", s)
	}
	return nil
}

func (s Shard) first() int { return max(s.Index-1, 0) }
func (s Shard) step() int  { return max(s.Count, 1) }

// size is how many of a sweep's runs fall to the shard.
func (s Shard) size(runs int) int { return (runs - s.first() + s.step() - 1) / s.step() }
