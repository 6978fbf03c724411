/** A capture that cannot be read at all. The message is a whole sentence for the user, less the file's name. */
export class CaptureError extends Error {
  override readonly name = "CaptureError";
}
