"""What the user is told at the start: the links, and a QR code of the one for the phone."""

import io
import socket
from urllib.parse import quote

import psutil
import qrcode

from pdr_ros.phone.options import ALL_ADDRESSES, Options, authority, is_loopback

EXPERIMENT = "pdr_ros.phyphox"

_VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "lxc", "lxd", "tun", "tap", "wg")


def own_addresses(listening_on: str) -> list[str]:
    """Where a phone may reach a socket bound to this address, the likeliest first.

    They are read from the interfaces; nothing is sent or looked up.
    """
    if listening_on not in (ALL_ADDRESSES, "::"):
        return [listening_on]
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        (name.startswith(_VIRTUAL), not name.startswith("wl"), entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET and not is_loopback(entry.address)
    ]
    return [address for *_, address in sorted(found)] or ["127.0.0.1"]


def invitation(options: Options, page_port: int) -> str:
    """Text for the terminal. It holds the token, so it must not go to a log."""
    address, *others = own_addresses(options.page_host)
    scheme, token = "https" if options.tls else "http", quote(options.token, safe="")
    place = authority(address, page_port)
    page = f"{scheme}://{place}/?token={token}"
    if options.source == "browser":
        link, lead = page, "Open this on the phone, tap Start and walk:"
    elif options.source == "sensor_logger":
        push = f"{scheme}://{place}/push/{token}"
        link, lead = push, "In Sensor Logger, enable HTTP Push with this URL, then record:"
    elif options.source == "phyphox":
        experiment = f"phyphox://{place}/{EXPERIMENT}?token={token}"
        link, lead = experiment, "Scan this in phyphox, allow remote access and press play:"
    else:
        link, lead = page, "Watch the track at:"
    lines = [_qr_code(link), lead, f"    {link}"]
    if link != page:
        lines += ["Watch the track at:", f"    {page}"]
    if options.source == "sensagram":
        target = own_addresses(options.host)[0]
        lines.append(f"In SensaGram, send to address {target}, port {options.ports[0]}.")
    if options.tls and not options.certificate:
        lines.append("The certificate is self-signed: accept the browser's warning once.")
    if others:
        lines.append(f"If the phone cannot reach {address}, try {' or '.join(others)}.")
    elif is_loopback(address):
        lines.append("Only this machine can reach that address.")
    return "\n".join(lines)


def _qr_code(text: str) -> str:
    code = qrcode.QRCode(border=2, error_correction=qrcode.ERROR_CORRECT_L)
    code.add_data(text)
    drawing = io.StringIO()
    code.print_ascii(out=drawing, invert=True)
    return drawing.getvalue()
