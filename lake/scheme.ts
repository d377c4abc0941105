/** In lower case, and undefined for a path. One letter is a drive of Windows. */
export const schemeOf = (place: string): string | undefined =>
  /^([a-z][a-z\d+.-]+):\/\//i.exec(place)?.[1]?.toLowerCase();

export const isUrl = (place: string): boolean => schemeOf(place) !== undefined;
