package sweep

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"canopy/internal/shellquote"
	"canopy/internal/units"
	"canopy/scenarios"
	"canopy/scenarios/generate"
	"canopy/scenarios/synth"
)

// The paths that are no values of a scenario.
const (
	authPath       = "auth"
	platformPath   = "platform"
	generatePrefix = "generate."
)

// recipe is one run's settings, sorted by the step that takes them. It gives both
// the scenario and the command that replays it, so that the two stay alike.
type recipe struct {
	seed     uint64
	system   generate.Options // used if the sweep has no scenario
	values   []scenarios.Setting
	auth     scenarios.AuthMode
	platform synth.Platform
}

func (s identity) generated() bool { return s.Digest == "" }

func (s identity) recipe(run int) recipe {
	point, seed := s.locate(run)
	r := recipe{seed: seed, system: generate.Options{Seed: seed, Load: 0.5}}
	for _, setting := range s.settings(point) {
		_ = r.take(setting, s.generated()) // manifest.validate has tried every value
	}
	return r
}

func (r *recipe) take(s scenarios.Setting, generated bool) error {
	flag, forGenerator := strings.CutPrefix(s.Path, generatePrefix)
	switch {
	case s.Path == authPath:
		r.auth = scenarios.AuthMode(s.Value)
		_, err := new(scenarios.Scenario).WithAuth(r.auth)
		return err
	case s.Path == platformPath:
		r.platform = synth.Platform(s.Value)
		if !slices.Contains([]synth.Platform{synth.PlatformFree, synth.PlatformSyncSensing, synth.PlatformSyncNetwork}, r.platform) {
			return fmt.Errorf("unknown platform %q; use free, sync-sensing or sync-network", s.Value)
		}
		return nil
	case !forGenerator:
		r.values = append(r.values, s)
		return nil
	case !generated:
		return fmt.Errorf("%s is for generated systems, and this sweep has a scenario; leave out one of the two", s.Path)
	}
	share, shareErr := strconv.ParseFloat(s.Value, 64)
	count, countErr := strconv.Atoi(s.Value)
	var err error
	switch flag {
	case "load":
		r.system.Load, err = share, shareErr
	case "bus-load":
		r.system.BusLoad, err = share, shareErr
	case "transactions":
		r.system.Transactions, err = count, countErr
	case "ecus":
		r.system.ECUs, err = count, countErr
	default:
		return fmt.Errorf("the generator has no %q; it has load, bus-load, transactions and ecus", flag)
	}
	if err != nil || share <= 0 {
		return fmt.Errorf("%s cannot be %s; give a load such as 0.7, or a count such as 20", s.Path, s.Value)
	}
	return nil
}

// scenario follows the steps of the replay command. A nil doc means a generated system.
func (r recipe) scenario(doc *scenarios.Document) (s *scenarios.Scenario, err error) {
	if doc == nil {
		if doc, err = r.generate(); err != nil {
			return nil, err
		}
	}
	if len(r.values) > 0 {
		if doc, err = doc.With(r.values...); err != nil {
			return nil, err
		}
	}
	return doc.Scenario.WithAuth(r.auth)
}

func (r recipe) generate() (*scenarios.Document, error) {
	s, err := generate.System(r.system)
	if err != nil || len(r.values) == 0 {
		return &scenarios.Document{Scenario: s}, err
	}
	text, err := scenarios.Marshal(s)
	if err != nil {
		return nil, err
	}
	return scenarios.Parse(s.Name, text)
}

// replay returns the POSIX shell command that makes one run again.
func (m manifest) replay(run int) string {
	r := m.recipe(run)
	words := append([]string{"canopy", "run"}, m.Scenario...)
	pipe := ""
	if m.generated() {
		words, pipe = append(words, "-"), shellquote.Join(r.generateCommand()...)+" | "
	}
	for _, s := range r.values {
		words = append(words, "--set", s.Path+"="+s.Value)
	}
	if r.auth != "" {
		words = append(words, "--auth", string(r.auth))
	}
	if r.platform != "" {
		words = append(words, "--platform", string(r.platform))
	}
	if m.TimeLimit != synth.DefaultTimeLimit {
		words = append(words, "--time-limit", units.FormatDuration(m.TimeLimit))
	}
	return pipe + shellquote.Join(append(words, "--seed", fmt.Sprint(r.seed))...)
}

func (r recipe) generateCommand() []string {
	o := r.system
	words := []string{"canopy", "generate", "--seed", fmt.Sprint(o.Seed), "--load", fmt.Sprint(o.Load)}
	add := func(given bool, flag, value string) {
		if given {
			words = append(words, flag, value)
		}
	}
	add(o.BusLoad != 0, "--bus-load", fmt.Sprint(o.BusLoad))
	add(o.Transactions != 0, "--transactions", fmt.Sprint(o.Transactions))
	add(o.ECUs != 0, "--ecus", fmt.Sprint(o.ECUs))
	return words
}
