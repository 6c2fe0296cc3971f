package main

import (
	"github.com/urfave/cli/v2"

	"canopy/scenarios"
)

// loadScenario reads the command's one argument, a file, a built-in or "-" for standard
// input, and prints its warnings.
func loadScenario(c *cli.Context) (*scenarios.Document, error) {
	name, err := oneArgument(c)
	if err != nil {
		return nil, err
	}
	var doc *scenarios.Document
	if name == "-" {
		doc, err = scenarios.Read("stdin", c.App.Reader)
	} else {
		doc, err = scenarios.Load(name)
	}
	if err != nil {
		return nil, err
	}
	for _, w := range doc.Warnings {
		warn(c, w.String())
	}
	return doc, nil
}
