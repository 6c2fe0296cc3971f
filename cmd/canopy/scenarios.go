package main

import (
	"fmt"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"canopy/internal/suggest"
	"canopy/scenarios"
)

func scenariosCommand() *cli.Command {
	return &cli.Command{
		Name:      "scenarios",
		Usage:     "list the built-in scenarios, or print one to start from",
		ArgsUsage: "[NAME]",
		Description: `Every command that takes a scenario file takes the name of a built-in too.

Example:
   canopy scenarios starter > mine.yaml`,
		Action: runScenarios,
	}
}

func runScenarios(c *cli.Context) error {
	if c.NArg() == 0 {
		table := tabwriter.NewWriter(c.App.Writer, 0, 0, 2, ' ', 0)
		for _, b := range scenarios.Builtins() {
			fmt.Fprintf(table, "%s\t%s\n", b.Name, b.Summary)
		}
		return table.Flush()
	}
	name, err := oneArgument(c)
	if err != nil {
		return err
	}
	var names []string
	for _, b := range scenarios.Builtins() {
		if b.Name == name {
			_, err := c.App.Writer.Write(b.Text())
			return err
		}
		names = append(names, b.Name)
	}
	return fmt.Errorf("no built-in scenario is called %q; %s", name, suggest.Remedy(name, names))
}
