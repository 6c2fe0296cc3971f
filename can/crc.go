package can

// checksum is one of CAN's three CRCs.
type checksum struct {
	bits       int
	polynomial uint32 // without its highest term
	initial    uint32
}

var (
	crc15 = checksum{bits: 15, polynomial: 0x4599}
	crc17 = checksum{bits: 17, polynomial: 0x1685B, initial: 1 << 16}
	crc21 = checksum{bits: 21, polynomial: 0x102899, initial: 1 << 20}
)

// fdCRC returns the CRC of a CAN FD frame with that many data bytes.
func fdCRC(length int) checksum {
	if length > 16 {
		return crc21
	}
	return crc17
}

// next shifts one bit, 0 or 1, into the register.
func (c checksum) next(register uint32, level byte) uint32 {
	feedback := register>>(c.bits-1) ^ uint32(level)
	return (register<<1 ^ feedback*c.polynomial) & (1<<c.bits - 1)
}

// crc15Shares[k][b] is the CRC-15 of the byte b followed by k zero bytes, for
// the five bytes of a header and eight of data.
var crc15Shares = func() (shares [5 + MaxClassicData][256]uint16) {
	for b := range 256 {
		var register uint32
		input := byte(b)
		for k := range shares {
			for range 8 {
				register = crc15.next(register, input>>7)
				input <<= 1
			}
			shares[k][b] = uint16(register)
		}
	}
	return shares
}()
