package scenarios

import "testing"

func TestBuiltinsLoadWithoutWarnings(t *testing.T) {
	for _, b := range Builtins() {
		doc, err := Load(b.Name)
		if err != nil {
			t.Fatal(err)
		}
		if doc.Scenario.Name != b.Name || len(doc.Warnings) > 0 {
			t.Errorf("%s: named %q, with warnings %v", b.Name, doc.Scenario.Name, doc.Warnings)
		}
	}
}
