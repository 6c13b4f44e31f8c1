// AssemblyScript. `classes` has a byte of these flags for each value of a byte.
const LETTER = 1;
const DIGIT = 2;
const HEX = 4;
const IN_PATH = 8;
const IN_QUERY = 16;

@inline
function is(classes: usize, at: usize, flags: u32): bool {
  return (load<u8>(classes + load<u8>(at)) & flags) != 0;
}

/** Where the host name from `at` ends, or 0 if there is none: labels with dots between, the last from a letter on. */
@inline
function endOfHost(classes: usize, at: usize, end: usize): usize {
  let label = at;
  for (; at < end; at++) {
    if (is(classes, at, LETTER | DIGIT)) continue;
    const mark = load<u8>(at);
    if (mark != 0x2d && mark != 0x2e) break;
    if (at == label) return 0;
    if (mark == 0x2d) continue;
    if (load<u8>(at - 1) == 0x2d) return 0;
    label = at + 1;
  }
  return at > label && is(classes, label, LETTER) && load<u8>(at - 1) != 0x2d ? at : 0;
}

/** Whether this is nothing, or a path, a query and a fragment in plain ASCII. */
@inline
function isPlainRest(classes: usize, at: usize, end: usize): bool {
  if (at < end && load<u8>(at) != 0x2f) return false;
  let allowed: u32 = IN_PATH;
  let inFragment = false;
  for (; at < end; at++) {
    if (is(classes, at, allowed)) continue;
    const mark = load<u8>(at);
    if (mark == 0x25 && at + 2 < end && is(classes, at + 1, HEX) && is(classes, at + 2, HEX)) continue;
    if (mark != 0x3f && (mark != 0x23 || inFragment)) return false;
    inFragment = mark == 0x23;
    allowed = IN_QUERY;
  }
  return true;
}

/** Narrows each span to the host of its address, if that is of the usual kind: `scheme://name/path`. Else to nothing. */
export function plainHosts(bytes: usize, spans: usize, texts: i32, classes: usize): void {
  for (let text = 0; text < texts; text++, spans += 8) {
    const start = bytes + load<u32>(spans);
    const end = bytes + load<u32>(spans, 4);
    store<u64>(spans, 0);
    let host = start;
    while (host < end && is(classes, host, LETTER)) host++;
    if (host == start || host + 3 > end || load<u8>(host) != 0x3a || load<u16>(host, 1) != 0x2f2f) continue;
    host += 3;
    const after = endOfHost(classes, host, end);
    if (after == 0 || !isPlainRest(classes, after, end)) continue;
    store<u32>(spans, host - bytes);
    store<u32>(spans, after - bytes, 4);
  }
}
