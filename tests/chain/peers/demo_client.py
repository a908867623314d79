"""An asyncua client with the identity under `cuc` in a demo.json."""

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256


async def client_for(identity, url):
    client = Client(url, timeout=60)
    client.application_uri = identity["application_uri"]
    client.set_user(identity["user"])
    client.set_password(identity["password"])
    await client.set_security(
        SecurityPolicyBasic256Sha256,
        identity["cert"],
        identity["key"],
        mode=ua.MessageSecurityMode.SignAndEncrypt,
    )
    return client
