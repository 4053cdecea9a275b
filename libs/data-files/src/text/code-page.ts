/**
 * Letters of the Western European languages. Icelandic's are left out: at their bytes Turkish has
 * ğ, ı and ş.
 */
const LETTER = 'À-ÏÑ-ÖØ-Üß-ïñ-öø-üÿŒœŠšŽž';
const SIGN = '€£¥¢°ºª§©®™«»‹›„“”‘’–—…•·×÷±µ²³¼½¾¡¿´\u00A0\u00AD';

const UNLIKELY = [
  // Any character outside ASCII and the two lists.
  `[^\\0-\\x7F${LETTER}${SIGN}]`,
  // Other alphabets make whole words of high bytes.
  `[${LETTER}]{4}|[^\\0-\\x7F\u00A0…•–—]{5}`,
  `(?<![A-Za-z${LETTER}])[${LETTER}]{2,}(?![A-Za-z${LETTER}])`,
  // Signs do not stand beside accented letters, or three in a row.
  `[À-Þ][¢£¥§©±µ¼½¾¡¿ª]|[¢£¥§©°±¼½¾²³][${LETTER}]`,
  `[¢£¥§©®±µ¼½¾²³¡¿ª×÷\u00AD]{3}`,
  // Central European, DOS and Mac letters come out as signs or capitals inside words, or as
  // misplaced accents.
  `[a-z][£¥¢§©±¼½¾¡¿×÷³„•][a-z]|[a-z][À-ÖØ-ÜŒŠŽ]|[£¥³¿][a-zó]{3,}³|£[óa-z]{2}`,
  `[ìù][a-z]|ø[íáì]|[a-z]œ[^iu]|ê(?![a-z])(?<![cCdDlLuUvV]ê)|[žŽšŠ][èø]|[èø][žší]|iæ(?![a-z])|iè(?![a-z])`,
].join('|');
const unlikely = new RegExp(UNLIKELY);

/** Where text decoded as Windows-1252 stops looking like a Western European language, or -1. */
export function firstUnlikely(text: string): number {
  return text.search(unlikely);
}
