declare module 'picomatch/posix.js' {
  export default function picomatch(glob: string, options: Record<string, boolean>): (name: string) => boolean;
}
