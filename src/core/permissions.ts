// What a replacement takes over from the file or folder that it replaces.
import type { FileHandle } from 'node:fs/promises';

export interface Permissions {
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
}

const succeeds = (attempt: Promise<void>): Promise<boolean> =>
  attempt.then(
    () => true,
    () => false,
  );

/**
 * Only root may give a file away, and only a member may give it to a group. Some file systems take no permissions at
 * all, so the caller makes the file for its owner alone, and a failure here leaves it so.
 */
export async function applyPermissions(file: FileHandle, { mode, uid, gid }: Permissions): Promise<void> {
  if (!(await succeeds(file.chown(uid, gid)))) await succeeds(file.chown(-1, gid));
  // Under another group, people change class, so both classes get only what both had.
  const common = (mode >> 3) & mode & 0o7;
  const keepsGroup = (await file.stat()).gid === gid;
  await succeeds(file.chmod(keepsGroup ? mode & 0o3777 : (mode & 0o700) | (common << 3) | common));
}
