/** Lists and variables, as they are typed into a text area. */
export function linesOf(text: string): string[] {
  return text.split("\n").flatMap((line) => line.trim() || []);
}

export function variablesOf(text: string): Record<string, string> {
  return Object.fromEntries(
    linesOf(text).map((line) => {
      const [, key, value = ""] = /^(\w+)=(.*)$/.exec(line) ?? [];
      if (!key) throw new Error("Write each variable as NAME=value, on a line of its own.");
      return [key, value];
    }),
  );
}
