import { en } from './en.ts';
import { zh } from './zh.ts';

let current = en;

/** The words of menus and dialogs, in the present language. */
export const text = (): typeof en => current;

/** Takes a tag such as `zh-CN`. */
export function setLanguage(tag: string): void {
  current = tag.startsWith('zh') ? zh : en;
}
