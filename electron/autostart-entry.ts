/** An Exec argument is escaped twice: once for its quotes, and once more as the value of a key. */
function quoted(argument: string): string {
  const inQuotes = argument.replace(/["`$\\]/g, '\\$&');
  return `"${inQuotes.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('%', '%%')}"`;
}

/** A freedesktop.org desktop entry that runs `command`. */
export function autostartEntry(command: readonly string[]): string {
  return `[Desktop Entry]\nType=Application\nName=Switchyard\nExec=${command.map(quoted).join(' ')}\nTerminal=false\n`;
}
