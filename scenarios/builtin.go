package scenarios

import _ "embed" // the built-ins' text

var (
	//go:embed builtin/case-study.yaml
	caseStudy string
	//go:embed builtin/published-curves.yaml
	publishedCurves string
)

// Builtin is a scenario that ships with canopy. [Load] takes its name.
type Builtin struct {
	Name    string
	Summary string // one line
	text    string
}

// Text returns the scenario as a commented YAML file.
func (b Builtin) Text() []byte { return []byte(b.text) }

// Builtins returns the scenarios that ship with canopy.
func Builtins() []Builtin {
	return []Builtin{
		{"case-study", "the paper's car: 8 ECUs, 70 messages and 3 loops under a stealthy attack", caseStudy},
		{"published-curves", "the three plants with the noise and budgets behind the paper's QoC curves", publishedCurves},
	}
}
