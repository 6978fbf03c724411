// A head's fields as Suricata normalises them: each name once, with the values of a repeated field joined at its first
// place, white space trimmed, and folded lines unfolded.

/** Once the head is written, these point into its `text`. */
@unmanaged
export class HeaderField {
  name: usize;
  nameLength: i32;
  value: usize;
  valueLength: i32;
  /** The next field of the same name, and in the first of them the last. */
  next: usize;
  last: usize;
  /** It has the name of an earlier field. */
  isRepeat: i32;
}

@unmanaged
export class NormalHead {
  /** The caller sets these: the start line, and the fields of the head and of its trailer, without final line breaks. */
  line: usize;
  lineLength: i32;
  header: usize;
  headerLength: i32;
  trailer: usize;
  trailerLength: i32;

  /** The address of `fieldCount` `HeaderField`s. */
  fields: usize;
  fieldCount: i32;
  /** A hash table of the fields that are no repeats. Its size is a power of two. */
  slots: usize;
  slotCount: i32;
  /** The start line, each field as `Name: value`, and an empty line. */
  text: usize;
  textLength: i32;
  /** The fields of that, less the cookie's. */
  block: usize;
  blockLength: i32;
  /** Each name between line breaks, and an empty line. */
  names: usize;
  namesLength: i32;
}
