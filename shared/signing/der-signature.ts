const sequenceTag = 0x30;
const integerTag = 0x02;
const integerBytes = 32;

/**
 * Turns a DER P-256 signature, a SEQUENCE of two INTEGERs of varying length, into JOSE's fixed 64 bytes.
 * Gives null for anything else.
 */
export function derToJose(der: Uint8Array): Uint8Array | null {
  if (der[0] !== sequenceTag || der[1] !== der.length - 2) return null;
  const jose = new Uint8Array(2 * integerBytes);
  let rest = der.subarray(2);
  for (const end of [integerBytes, 2 * integerBytes]) {
    const [tag, length] = rest;
    if (tag !== integerTag || !length || length > rest.length - 2) return null;
    // DER puts a zero before a high first bit, to keep the integer positive.
    const digits = rest.subarray(rest[2] === 0 ? 3 : 2, 2 + length);
    if (digits.length > integerBytes) return null;
    jose.set(digits, end - digits.length);
    rest = rest.subarray(2 + length);
  }
  return rest.length === 0 ? jose : null;
}
