/** Where an error was thrown. A log gets this and not the message, which might quote an object. */
export function framesOf(error: unknown): string[] {
  return (error as Error | undefined)?.stack?.match(/^ +at .*/gm) ?? [];
}
