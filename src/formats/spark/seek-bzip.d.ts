declare module 'seek-bzip' {
  const bunzip: { decode(input: Uint8Array, output: undefined, multistream: boolean): Uint8Array };
  export default bunzip;
}
