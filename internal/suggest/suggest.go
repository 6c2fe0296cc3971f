// Package suggest finds the word that someone meant to type.
package suggest

import (
	"fmt"
	"strings"
)

const (
	maxListed   = 24  // choices in one message
	maxCompared = 500 // choices to search, so that many mistakes among many names stay cheap
	maxWord     = 64  // bytes
)

// Nearest returns the choice closest to word, if one is close enough to be a slip.
func Nearest(word string, choices []string) (string, bool) {
	if len(word) > maxWord {
		return "", false
	}
	typed := []rune(strings.ToLower(word))
	best, least := "", len(typed)/3+1
	if len(typed) == 2 {
		least++
	}
	for _, choice := range choices[:min(len(choices), maxCompared)] {
		if len(choice) > maxWord {
			continue
		}
		if d := distance(typed, []rune(strings.ToLower(choice))); d < least {
			best, least = choice, d
		}
	}
	return best, best != ""
}

// Remedy asks whether the nearest choice was meant, or else lists the choices.
func Remedy(word string, choices []string) string {
	if near, ok := Nearest(word, choices); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	switch {
	case len(choices) == 0:
		return "there are none to choose from"
	case len(choices) == 1:
		return "use " + choices[0]
	case len(choices) > maxListed:
		return fmt.Sprintf("use one of %s and %d more", strings.Join(choices[:maxListed], ", "), len(choices)-maxListed)
	}
	return "use one of " + strings.Join(choices, ", ")
}

// distance counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func distance(a, b []rune) int {
	var before, last, row [maxWord + 1]int
	for j := range len(b) + 1 {
		row[j] = j
	}
	for i := range a {
		before, last = last, row
		row[0] = i + 1
		for j := range b {
			change := last[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
