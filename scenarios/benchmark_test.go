package scenarios_test

import (
	"fmt"
	"testing"
	"time"

	"canopy/scenarios"
	"canopy/scenarios/generate"
)

func BenchmarkLoadCaseStudy(b *testing.B) {
	for b.Loop() {
		if _, err := scenarios.Load("case-study"); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkLoops shows by its MB/s that the work grows in step with the file.
func BenchmarkLoops(b *testing.B) {
	for _, n := range []int{50, 500, 5000} {
		s, err := generate.System(generate.Options{Load: 0.5, Transactions: n})
		if err != nil {
			b.Fatal(err)
		}
		text, _ := scenarios.Marshal(s)
		doc, _ := scenarios.Parse("system", text)
		for i := range s.Loops {
			s.Loops[i].Controller.Task.Offset = scenarios.Some(time.Millisecond)
		}
		run := func(name string, work func() error) {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					if err := work(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		run("Parse", func() error { _, err := scenarios.Parse("system", text); return err })
		run("Validate", s.Validate)
		run("Completed", func() error { _, err := doc.Completed(s); return err })
	}
}
