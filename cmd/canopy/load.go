package main

import (
	"github.com/urfave/cli/v2"

	"canopy/scenarios"
)

// loadScenario reads the command's one argument, a file or a built-in, and prints its warnings.
func loadScenario(c *cli.Context) (*scenarios.Document, error) {
	name, err := oneArgument(c)
	if err != nil {
		return nil, err
	}
	doc, err := scenarios.Load(name)
	if err != nil {
		return nil, err
	}
	for _, w := range doc.Warnings {
		warn(c, w.String())
	}
	return doc, nil
}
