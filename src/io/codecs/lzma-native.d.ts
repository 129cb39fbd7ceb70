declare module 'lzma-native' {
  const lzma: unknown;
  export default lzma;
}
