package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"canopy/internal/dbcimport"
	"canopy/scenarios"
)

// loadScenario reads the command's one argument, a file, a DBC file, a built-in or "-" for
// standard input, and prints its warnings.
func loadScenario(c *cli.Context) (*scenarios.Document, error) {
	name, err := oneArgument(c)
	if err != nil {
		return nil, err
	}
	var doc *scenarios.Document
	switch {
	case dbcimport.IsDBC(name):
		doc, err = loadDBC(c, name)
	case slices.ContainsFunc(dbcFlags(), func(f cli.Flag) bool { return c.IsSet(f.Names()[0]) }):
		err = fmt.Errorf("--bitrate, --data-bitrate and --default-period are for .dbc files; set the value in %s itself", name)
	case name == "-":
		doc, err = scenarios.Read("stdin", c.App.Reader)
	default:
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
