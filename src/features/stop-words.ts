const WORDS = {
  determiners:
    "a all an any both each either every few more most neither no other own same some such that the these this those",
  pronouns: `he her hers herself him himself his i it its itself me mine my myself our ours ourselves she their theirs them
    themselves they us we what which who whom whose you your yours yourself yourselves`,
  verbs:
    "am are be been being can cannot could did do does doing had has have having is may might must shall should was were will would",
  prepositions: `about above after against among at before below between by down during for from in into of off on onto out over
    through to under until up upon with within without`,
  conjunctions: "although and as because but if nor or since so than though unless whether while",
  adverbs: "again also further here how just not now once only then there too very when where why",
  // What is left of contractions once text is split at apostrophes.
  pieces: "aren couldn d didn doesn don hadn hasn haven isn ll m mustn re s shouldn t ve wasn weren won wouldn",
};

/** English words that say little of a text's topic, in lower case. For `tokens.without(…)`. */
export const ENGLISH_STOP_WORDS: readonly string[] = Object.values(WORDS).join(" ").split(/\s+/).sort();
