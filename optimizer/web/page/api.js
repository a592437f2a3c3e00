// The page's only way to the server.

async function send(path, body) {
  const options = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error(OFFLINE);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.detail ?? `The server answered ${response.status}.`);
}

export const OFFLINE = "The server does not answer. Is govopt serve still running?";

// GET, or POST where there is a body.
export const api = async (path, body) => (await send(path, body)).json();

export function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export async function download(path, body) {
  const response = await send(path, body);
  save(await response.blob(), response.headers.get("content-disposition").match(/"(.*)"/)[1]);
}
