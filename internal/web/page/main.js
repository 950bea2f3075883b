// Joins the panels to the stream.
/** @import {Signal, Status} from "./types.js" */
import { call, Refusal, stream } from "./api.js";
import { SignalList } from "./list.js";
import { byId, complain, part } from "./dom.js";
import { Editor } from "./editor.js";
import { Scope } from "./scope.js";
import { showState, showStatus } from "./status.js";
import { showThreads } from "./threads.js";

/** @type {{signals: Signal[]}} */
const { signals } = await call("GET", "signals");
const scope = new Scope(signals, follow);
const editor = new Editor();
const list = new SignalList(signals, scope, (signal, value, forced) => editor.open(signal, value, forced));

/** The open streams, oldest first. One ends only when a later one delivers, so that no peak falls between them. */
const streams = /** @type {AbortController[]} */ ([]);
let state = "connecting";

/** @param {Status} status */
function update(status) {
  state = status.state;
  showStatus(status);
  showThreads(status);
  scope.update(status);
  list.update(status);
}

async function follow() {
  if (state === "ended" || state === "failed") return;
  const names = scope.names(), mine = new AbortController();
  const replaceOlder = () => streams.splice(0, streams.indexOf(mine)).forEach((older) => older.abort());
  streams.splice(1).forEach((unproven) => unproven.abort());
  streams.push(mine);
  try {
    for await (const { frame, status } of stream(names, mine.signal)) {
      if (frame || names.length === 0) replaceOlder();
      if (frame) scope.add(names, frame);
      if (status) update(status);
    }
  } catch (error) {
    if (error instanceof Refusal) complain(error);
  }
  if (mine.signal.aborted) return;
  streams.splice(streams.indexOf(mine), 1);
  if (streams.length === 0) awaitServer();
}

/** Starts afresh when the server answers again, since it may then have another model. */
async function awaitServer() {
  if (state !== "ended" && state !== "failed") {
    showState("disconnected");
    list.running = false;
  }
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 2000));
    if (await call("GET", "forces").catch(() => null)) return location.reload();
  }
}

part("stop").onclick = () => byId("confirm-stop", HTMLDialogElement).showModal();
part("really-stop").onclick = () => call("POST", "stop").catch(complain);
follow();
