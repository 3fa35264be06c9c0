// Talking to the server. Addresses are relative, so they carry the token.

export async function get(route, query = {}, options = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== "");
  const response = await fetch(`${route}?${new URLSearchParams(given)}`, options).catch(() => {
    throw new Error("no answer; are `driftwake view` and the tunnel still running?");
  });
  if (!response.ok) throw new Error((await response.text()) || response.statusText);
  return response;
}

export const getJson = async (route, query) => (await get(route, query)).json();

export async function getFrame(query) {
  const bytes = await (await get("frame", query)).arrayBuffer();
  const length = new DataView(bytes).getUint32(0, true);
  const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  let offset = 4 + length;
  for (const layer of frame.layers) {
    layer.values = new Float32Array(bytes, offset, layer.shape[0] * layer.shape[1]);
    offset += layer.values.byteLength;
  }
  return frame;
}

// Runs a task one at a time. Calls that come meanwhile merge into one, so nothing queues up.
export function coalesced(task, report) {
  let running = null;
  let again = false;
  return () => {
    again = true;
    running ??= (async () => {
      while (again) {
        again = false;
        await task().then(() => report(task, null), (error) => report(task, error));
      }
      running = null;
    })();
    return running;
  };
}
