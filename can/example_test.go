package can_test

import (
	"fmt"
	"log"

	"canopy/can"
)

// The same eight bytes, as a classic frame and as CAN FD.
func Example() {
	rate := can.Bitrate{Nominal: 500_000, Data: 2_000_000}
	for _, text := range []string{"123#0011223344556677", "123##10011223344556677"} {
		f, err := can.ParseFrame(text)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(rate.Time(f.Length()), "of at most", rate.Time(f.WorstCase()))
	}
	// Output:
	// 226µs of at most 270µs
	// 107.5µs of at most 121µs
}

func ExampleFrame_Encode() {
	f := can.Frame{ID: 0x078, Data: []byte{0xFF}}
	fmt.Println(f.Encode())
	// Output:
	// SOF         0
	// identifier  0000[1]1111[0]000
	// RTR         0[1]
	// IDE         0
	// FDF         0
	// DLC         000[1]1
	// data        111[0]11111[0]
	// CRC-15      011110001110000
}
