package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"canopy/internal/suggest"
	"canopy/internal/units"
)

// flagsFirst moves a command's flags before its arguments, since urfave/cli
// stops reading flags at the first argument.
func flagsFirst(app *cli.App, args []string) []string {
	at := 1
	var command *cli.Command
	for commands := app.Commands; at < len(args); at++ {
		i := slices.IndexFunc(commands, func(c *cli.Command) bool { return c.HasName(args[at]) })
		if i < 0 {
			break
		}
		command, commands = commands[i], commands[i].Subcommands
	}
	if command == nil {
		return args
	}
	ordered := slices.Clone(args[:at])
	var rest []string
	for i := at; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			rest = append(rest, args[i+1:]...)
			i = len(args)
		case len(arg) < 2 || arg[0] != '-':
			rest = append(rest, arg)
		case !takesValue(command, strings.TrimLeft(arg, "-")):
			ordered = append(ordered, arg)
		case i+1 == len(args):
			return append(ordered, arg) // the parser reports the missing value
		default:
			ordered = append(ordered, arg, args[i+1])
			i++
		}
	}
	if len(rest) == 0 {
		return ordered
	}
	return append(append(ordered, "--"), rest...)
}

func takesValue(command *cli.Command, name string) bool {
	return slices.ContainsFunc(command.Flags, func(f cli.Flag) bool {
		doc, ok := f.(cli.DocGenerationFlag)
		return ok && doc.TakesValue() && slices.Contains(f.Names(), name)
	})
}

// oneArgument returns the command's only argument.
func oneArgument(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", fmt.Errorf("%s takes one argument, %s, and got %d; see %[1]s --help",
			c.Command.HelpName, c.Command.ArgsUsage, c.NArg())
	}
	return c.Args().First(), nil
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print the result as JSON", DisableDefaultText: true}
}

func printJSON[T any](c *cli.Context, v T) error {
	encoder := json.NewEncoder(c.App.Writer)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

func warn(c *cli.Context, message string) {
	fmt.Fprintln(c.App.ErrWriter, "warning:", message)
}

// noCommand shows the help, or refuses a word that is no command.
func noCommand(c *cli.Context) error {
	if !c.Args().Present() {
		return cli.ShowAppHelp(c)
	}
	var names []string
	for _, command := range c.App.VisibleCommands() {
		names = append(names, command.Name)
	}
	return fmt.Errorf("unknown command %q; %s", c.Args().First(), suggest.Remedy(c.Args().First(), names))
}

// usageError keeps the help off standard output, and suggests the flag that was meant.
func usageError(c *cli.Context, err error, _ bool) error {
	if typed, ok := strings.CutPrefix(err.Error(), "flag provided but not defined: -"); ok {
		var names []string
		for _, f := range c.Command.VisibleFlags() {
			names = append(names, "--"+f.Names()[0])
		}
		return fmt.Errorf("%s has no flag --%s; %s", c.Command.HelpName, typed, suggest.Remedy("--"+typed, names))
	}
	return fmt.Errorf("%w; see %s --help", err, c.Command.HelpName)
}

func explainUsageErrors(commands []*cli.Command) {
	for _, command := range commands {
		command.OnUsageError = usageError
		command.HideHelpCommand = true // "help" may be a file's name
		explainUsageErrors(command.Subcommands)
	}
}

// durationFlag returns a flag's value, which is written as in a scenario; 0 if it has none.
func durationFlag(c *cli.Context, name string) (time.Duration, error) {
	if c.String(name) == "" {
		return 0, nil
	}
	d, err := units.ParseDuration(c.String(name))
	if err != nil {
		return 0, fmt.Errorf("--%s: %w", name, err)
	}
	if d == 0 {
		return 0, fmt.Errorf("--%s is zero; give a positive duration, such as 10s", name)
	}
	return d, nil
}
