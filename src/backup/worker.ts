/** A thread for one backup, so that checking a large database holds up no chat. */
import { workerData } from "node:worker_threads";
import { writeBackup } from "./write.ts";

await writeBackup(workerData);
