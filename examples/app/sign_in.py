# The app's side of docs/app.md, in Python. It needs: pip install "pyjwt[crypto]", or Debian's python3-jwt.
# To try it: DOCS_URL=http://localhost:4321 DOCS_PRIVATE_KEY="$(cat private.pem)" python3 sign_in.py
import os
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import jwt


def docs_callback(user: dict, nonce: str) -> str:
    """Where to redirect a signed-in user who has come from the docs with this nonce."""
    docs = os.environ["DOCS_URL"]
    claims = {"sub": str(user["id"]), "aud": docs, "nonce": nonce, "exp": int(time.time()) + 60}
    claims |= {name: user[name] for name in ("name", "roles", "apiKey", "company")}
    token = jwt.encode(claims, os.environ["DOCS_PRIVATE_KEY"], algorithm="EdDSA")
    return f"{docs}/auth/callback?token={token}"


class SampleApp(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        # Your app takes this from its own session, and first sends a stranger to its own sign-in.
        user = {"id": 1, "name": "Sample Customer", "roles": ["pro"], "apiKey": "sample-key-python", "company": "Sample Ltd"}
        nonce = parse_qs(urlsplit(self.path).query).get("nonce", [""])[0]
        self.send_response(302)
        self.send_header("Location", docs_callback(user, nonce))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", int(os.environ.get("PORT", 3001))), SampleApp)
    print("The sample app is listening", flush=True)
    server.serve_forever()
