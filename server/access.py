"""Who may reach the FIX port, and how: TLS and the allowed addresses."""

import ssl
from collections.abc import Callable
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import NoReturn

from ..config.configuration import Configuration, is_loopback

_THIS_MACHINE = ("127.0.0.1", "::1")


def tls_context(configuration: Configuration) -> ssl.SSLContext | None:
    fix, folder = configuration.settings.fix, configuration.folder
    if not fix.tls_certificate:
        if fix.tls_key:
            configuration.refuse("fix.tls_key: it needs fix.tls_certificate beside it")
        return None
    certificate = folder / fix.tls_certificate
    key = folder / (fix.tls_key or fix.tls_certificate)
    for name, path in (("tls_certificate", certificate), ("tls_key", key)):
        if not path.is_file():
            configuration.refuse(f"fix.{name}: {path} is not a file; give the path of a PEM file")

    def ask_for_passphrase() -> NoReturn:
        cure = "write it without one, with `openssl pkey -in OLD -out NEW`"
        configuration.refuse(f"fix.tls_key: {key} has a passphrase; {cure}")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, ask_for_passphrase)
    except OSError as error:
        configuration.refuse(
            f"fix.tls_certificate: {certificate} cannot be used with the key in {key} "
            f"({error.strerror}); give a PEM certificate, and its own PEM key as fix.tls_key"
        )
    return context


def address_filter(configuration: Configuration) -> Callable[[str], bool]:
    """Whether a peer is served. With no list, `fix.host` alone decides."""
    networks, host = _networks(configuration), configuration.settings.fix.host
    if is_loopback(host) and (far := [each for each in networks if not each.is_loopback]):
        cure = 'set fix.host to an address that it can reach, or to "0.0.0.0" for all'
        configuration.refuse(f"fix.allowed_addresses: {far[0]} cannot reach {host}; {cure}")

    def allows(peer: str) -> bool:
        if not networks or peer in _THIS_MACHINE:
            return True
        try:
            return any(ip_address(peer) in network for network in networks)
        except ValueError:
            return False

    return allows


def _networks(configuration: Configuration) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(text) for text in configuration.settings.fix.allowed_addresses]
    except ValueError as error:
        cure = "give an address such as 10.0.0.7, or a network such as 10.0.0.0/24"
        configuration.refuse(f"fix.allowed_addresses: {error}; {cure}")
