package dbc_test

import (
	"fmt"
	"log"
	"strings"

	"canopy/can/dbc"
)

func ExampleRead() {
	db, err := dbc.Read(strings.NewReader(`BU_: Brake
BO_ 256 WheelSpeeds: 8 Brake
BO_ 257 Wear: 2 Brake
BA_DEF_DEF_ "GenMsgCycleTime" 100;
BA_ "GenMsgCycleTime" BO_ 256 10;
BA_ "GenMsgCycleTime" BO_ 258 20;`))
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range db.Messages {
		fmt.Printf("%s sends 0x%X every %v\n", m.Sender, m.ID, m.Cycle)
	}
	for _, w := range db.Warnings {
		fmt.Printf("line %d: %s\n", w.Line, w.Message)
	}
	// Output:
	// Brake sends 0x100 every 10ms
	// Brake sends 0x101 every 100ms
	// line 6: this GenMsgCycleTime is skipped: no BO_ defines its frame; correct the identifier
}
