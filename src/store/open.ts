import { folderStore } from "./folder.js";
import type { Store } from "./store.js";

export function isS3(location: string): boolean {
  return location.startsWith("s3://");
}

/** The store at a folder's path or an `s3://bucket/prefix` address. */
export async function openStore(location: string): Promise<Store> {
  if (!isS3(location)) return folderStore(location);
  const { s3Store } = await import("./s3.js");
  return s3Store(location);
}
