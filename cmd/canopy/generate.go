package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"canopy/internal/atomicfile"
	"canopy/scenarios"
	"canopy/scenarios/generate"
)

func generateCommand() *cli.Command {
	return &cli.Command{
		Name:      "generate",
		Usage:     "make a synthetic system by the paper's recipe",
		ArgsUsage: " ",
		Description: `Writes a scenario of timing-only loops whose windows are left to synthesis.
The same options give the same file. A system need not be schedulable.

Example:
   canopy generate --seed 7 --load 0.8 -o system.yaml`,
		Flags: []cli.Flag{
			&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "draw the system from seed `N`"},
			&cli.Float64Flag{Name: "load", Value: 0.5, Usage: "load each ECU and the bus to this `SHARE`"},
			&cli.Float64Flag{Name: "bus-load", DefaultText: "as --load", Usage: "load the bus to this `SHARE`, by its bit rate"},
			&cli.IntFlag{Name: "transactions", DefaultText: "drawn from 10 to 50", Usage: "make `N` loops"},
			&cli.IntFlag{Name: "ecus", DefaultText: "8, or 8 for every 50 loops", Usage: "place them on `N` ECUs"},
			&cli.PathFlag{Name: "output", Aliases: []string{"o"}, DefaultText: "standard output", Usage: "write to `FILE`"},
		},
		Action: runGenerate,
	}
}

func runGenerate(c *cli.Context) error {
	if c.NArg() > 0 {
		return fmt.Errorf("%s takes no argument; to name the file, write -o %s", c.Command.HelpName, c.Args().First())
	}
	for _, name := range []string{"bus-load", "transactions", "ecus"} {
		if c.IsSet(name) && c.Float64(name) == 0 {
			return fmt.Errorf("--%s is 0; give more, or leave it out", name)
		}
	}
	o := generate.Options{
		Seed: c.Uint64("seed"), Load: c.Float64("load"), BusLoad: c.Float64("bus-load"),
		Transactions: c.Int("transactions"), ECUs: c.Int("ecus"),
	}
	s, err := generate.System(o)
	if err != nil {
		return err
	}
	body, err := scenarios.Marshal(s)
	if err != nil {
		return err
	}
	text := fmt.Appendf(nil, "# canopy generate --seed %d --load %g", o.Seed, o.Load)
	if o.BusLoad != 0 {
		text = fmt.Appendf(text, " --bus-load %g", o.BusLoad)
	}
	text = fmt.Appendf(text, " --transactions %d --ecus %d\n%s", len(s.Loops), len(s.ECUs), body)
	if path := c.Path("output"); path != "" && path != "-" {
		return atomicfile.WriteBytes(path, text)
	}
	_, err = c.App.Writer.Write(text)
	return err
}
