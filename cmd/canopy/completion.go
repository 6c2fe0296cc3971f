package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"canopy/scenarios"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a completion script for bash, zsh or fish",
		ArgsUsage: "SHELL",
		Description: `Completes commands, flags, built-in scenarios and files. For fish, pipe it to source.

Example:
   eval "$(canopy completion bash)"`,
		Action: func(c *cli.Context) error {
			shell, err := oneArgument(c)
			if err != nil {
				return err
			}
			var script string
			switch shell {
			case "bash":
				script = bashCompletion(c.App)
			case "zsh":
				script = "autoload -U +X compinit bashcompinit && compinit && bashcompinit\n" + bashCompletion(c.App)
			case "fish":
				script, err = c.App.ToFishCompletion()
			default:
				err = fmt.Errorf("no completion for %q; use bash, zsh or fish", shell)
			}
			fmt.Fprint(c.App.Writer, script)
			return err
		},
	}
}

// bashCompletion lists the words in the script itself. The library's way runs
// the half-typed command line, which after a "--" really executes it.
func bashCompletion(app *cli.App) string {
	var builtins, commands []string
	for _, b := range scenarios.Builtins() {
		builtins = append(builtins, b.Name)
	}
	var cases strings.Builder
	for _, command := range app.VisibleCommands() {
		commands = append(commands, command.Name)
		var flags, words []string
		for _, c := range append([]*cli.Command{command}, command.Subcommands...) {
			for _, f := range c.VisibleFlags() {
				for _, name := range f.Names() {
					flags = append(flags, strings.Repeat("-", min(len(name), 2))+name)
				}
			}
			if c != command {
				words = append(words, c.Name)
			}
		}
		if strings.Contains(command.ArgsUsage, "SCENARIO") || command.Name == "scenarios" {
			words = append(words, builtins...)
		}
		fmt.Fprintf(&cases, "  %s) flags='%s' words='%s' ;;\n", command.Name, strings.Join(flags, " "), strings.Join(words, " "))
	}
	return fmt.Sprintf(`_canopy() {
  local flags='--help --version' words='%s' typed=${COMP_WORDS[COMP_CWORD]}
  [[ $COMP_CWORD -gt 1 ]] && case ${COMP_WORDS[1]} in
%s  esac
  [[ $typed == -* ]] && words=$flags
  COMPREPLY=($(compgen -W "$words" -- "$typed"))
}
complete -o default -F _canopy canopy
`, strings.Join(commands, " "), &cases)
}
