/** From the palettes of Okabe and Ito and of Paul Tol, which stay apart under every kind of colour blindness. */
export const COLOURS = [
  '#0072b2',
  '#e69f00',
  '#009e73',
  '#cc79a7',
  '#56b4e9',
  '#d55e00',
  '#332288',
  '#999999',
  '#ddcc77',
  '#000000',
];
