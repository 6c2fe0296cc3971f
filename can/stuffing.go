package can

// stuffing counts stuff bits a byte at a time.
//
// Between two bytes the stuffer is in one of eight states: the last level on the
// wire, and how often it has been repeated. A row of stuffRows holds, for one
// input byte, eight entries of eight bits, one for each state:
//
//	stuff bits inserted (2) | level (1) | repeats (2) | zeros (3)
//
// The low six bits are the next state, and also the position of its entry in any
// row. So each byte waits for one shift, and never for a load from memory.
type stuffing struct {
	entry uint64 // the latest, in the low byte
	total uint64 // stuff bits, shifted as in an entry
}

const (
	repeatsShift = 3
	levelShift   = 5
	countShift   = 6

	// stuffAfter equal bits, the sender inserts one of the other level.
	stuffAfter = 5
)

var stuffRows = func() (rows [256]uint64) {
	for b := range uint64(len(rows)) {
		for state := range uint64(8) {
			level, repeats, count := state>>2, state&3, uint64(0)
			for i := 7; i >= 0; i-- {
				if next := b >> i & 1; next != level {
					level, repeats = next, 0
				} else if repeats++; repeats == stuffAfter-1 {
					level, repeats, count = level^1, 0, count+1
				}
			}
			rows[b] |= (count<<countShift | level<<levelShift | repeats<<repeatsShift) << (state << repeatsShift)
		}
	}
	return rows
}()

// startStuffing takes a frame's first n bits, n < 40. It fills five bytes by
// putting alternating bits before them, the last recessive like the idle bus.
func startStuffing(value uint64, n int) stuffing {
	value |= 0x5555555555 << (n & 63)
	return stuffing{}.next(byte(value >> 32)).next(byte(value >> 24)).
		next(byte(value >> 16)).next(byte(value >> 8)).next(byte(value))
}

func (s stuffing) next(b byte) stuffing {
	entry := stuffRows[b] >> (s.entry & (1<<countShift - 1))
	return stuffing{entry, s.total + entry&(3<<countShift)}
}

func (s stuffing) count() int { return int(s.total >> countShift) }

// level returns the last bit on the wire, which may be a stuff bit.
func (s stuffing) level() byte { return byte(s.entry >> levelShift & 1) }
