package auth

import (
	"encoding/hex"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "canopy/internal/testenv"
)

func TestCMACPassesRFC4493(t *testing.T) {
	key, _ := hex.DecodeString("2b7e151628aed2a6abf7158809cf4f3c")
	message, _ := hex.DecodeString("6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51" +
		"30c81c46a35ce411e5fbc1191a0a52eff69f2445df4f9b17ad2b417be66c3710")
	signer := NewSigner(Key(key), 0)
	for length, want := range map[int]string{
		0: "bb1d6929e9593728", 16: "070a16b46b4d4144", 40: "dfa66747de9ae630", 64: "51f0bebf7e3b9d92",
	} {
		if tag := signer.tag(message[:length]); hex.EncodeToString(tag[:]) != want {
			t.Errorf("%d bytes: %x, want %s", length, tag, want)
		}
	}
	// Sign's layout, chosen so that it spells the RFC's 40-byte message.
	tag := NewSigner(Key(key), 0x6bc1bee2).Sign(0x2e409f96e93d7e11, message[12:40])
	if hex.EncodeToString(tag[:]) != "dfa66747de9ae630" {
		t.Errorf("stream, counter and payloads give %x", tag)
	}
}

func TestOnlyTheSignedBlockVerifies(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		block := rapid.SliceOfN(rapid.Byte(), 8, 40).Draw(t, "block")
		counter := rapid.IntRange(0, 1<<30).Draw(t, "counter")
		sensor, controller := NewSigner(Key{1}, 7), NewSigner(Key{1}, 7)
		tag := sensor.Sign(counter, block)
		changed := slices.Clone(block)
		changed[rapid.IntRange(0, len(block)-1).Draw(t, "byte")] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		switch {
		case !controller.Verify(counter, block, tag):
			t.Fatal("the signed block fails")
		case controller.Verify(counter, changed, tag):
			t.Fatal("a changed sample passes")
		case controller.Verify(counter+rapid.IntRange(1, 1000).Draw(t, "later"), block, tag):
			t.Fatal("a replayed block passes")
		case NewSigner(Key{1}, 8).Verify(counter, block, tag):
			t.Fatal("another stream's block passes")
		case NewSigner(Key{2}, 7).Verify(counter, block, tag):
			t.Fatal("another key passes")
		}
	})
}

func ExamplePolicy() {
	policy := Policy{Every: 4, Block: 2, Start: 1}
	for k := range 9 {
		switch {
		case policy.Closes(k):
			fmt.Println(k, "is covered, and travels with the MAC")
		case policy.Covered(k):
			fmt.Println(k, "is covered")
		}
	}
	// Output:
	// 1 is covered
	// 2 is covered, and travels with the MAC
	// 5 is covered
	// 6 is covered, and travels with the MAC
}
