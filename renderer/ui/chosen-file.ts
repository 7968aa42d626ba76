export interface ChosenFile {
  readonly name: string;
  readonly base64: string;
}

/** More than the gateway takes, so that it says why, and less than fits in one message. */
const MOST_SENT = 5 * 2 ** 20;

export function readChosen(file: File): Promise<ChosenFile> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: String(reader.result).split(',')[1] ?? '' });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file.slice(0, MOST_SENT));
  });
}
