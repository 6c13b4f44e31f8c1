import { describe } from "vitest";
import { folderStore } from "../../src/store/folder.js";
import { useScratch } from "../support/scratch.js";
import { storeContract } from "../support/store-contract.js";

const scratch = useScratch();

describe("the folder store", () => storeContract(async () => folderStore(scratch.dir()), scratch.dir));
