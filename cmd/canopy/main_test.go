package main

import (
	"strings"
	"testing"
)

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, command := range newApp().Commands {
		if _, example, _ := strings.Cut(command.Description, "Example"); !strings.Contains(example, "canopy "+command.Name) {
			t.Errorf("the help of %s has no example", command.Name)
		}
	}
}
