const CODES = { bold: 1, dim: 2, italic: 3, underline: 4, strike: 9, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Style = keyof typeof CODES;
export type Paint = (text: string, ...styles: readonly Style[]) => string;

/** Whether the cursor can be moved there. */
export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && process.env.TERM !== "dumb";
}

/** Styles text for a terminal, unless NO_COLOR is set. Anywhere else it leaves the text as it is. */
export function painter(stream: NodeJS.WriteStream): Paint {
  const isOn = isTerminal(stream) && !process.env.NO_COLOR;
  return (text, ...styles) =>
    isOn && styles.length > 0 ? `\x1b[${styles.map((style) => CODES[style]).join(";")}m${text}\x1b[0m` : text;
}
