"""What a client of one OpenAPI file would miss in a later one."""

_KINDS = ("type", "format", "const")


def breaks(old, new):
    found = []
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            where = f"{method.upper()} {path}"
            if after := new["paths"].get(path, {}).get(method):
                found += _Comparison(old, new).operation(before, after, where)
            else:
                found.append(f"{where} is gone")
    return found


class _Comparison:
    """A request may come to accept more. An answer may gain fields and names of an enum, but no type."""

    def __init__(self, old, new):
        self.files = old, new

    def operation(self, before, after, where):
        for old, new, name in _paired(_parameters(before), _parameters(after)):
            yield from self.schema(old["schema"], new and new["schema"], f"{where} {name}", sent=True)
        for name, parameter in _parameters(after).items():
            if parameter.get("required") and not _parameters(before).get(name, {}).get("required"):
                yield f"{where} {name} is now required"
        yield from self.content(before.get("requestBody", {}), after.get("requestBody", {}), where, sent=True)
        for old, new, status in _paired(before["responses"], after["responses"]):
            if new is None:
                yield f"{where} {status} is gone"
            else:
                yield from self.content(old, new, f"{where} {status}", sent=False)

    def content(self, before, after, where, sent):
        for old, new, media in _paired(before.get("content", {}), after.get("content", {})):
            yield from self.schema(
                old.get("schema", {}), new and new.get("schema", {}), f"{where} {media}", sent
            )

    def schema(self, before, after, where, sent):
        if after is None:
            yield f"{where} is gone"
            return
        olds, news = _choices(before, self.files[0]), _choices(after, self.files[1])
        if not sent and {_kind(new) for new in news} - {_kind(old) for old in olds}:
            yield f"{where} has another type"
        for old in olds:
            tries = [list(self.choice(old, new, where, sent)) for new in news if _kind(new) == _kind(old)]
            yield from min(tries, key=len, default=[f"{where} has another type"])

    def choice(self, old, new, where, sent):
        if "enum" in new and (lost := set(old.get("enum", ["any"])) - set(new["enum"])):
            yield f"{where} has lost {sorted(lost)}"
        required = set(old.get("required", ())), set(new.get("required", ()))
        for name in sorted(required[1] - required[0] if sent else required[0] - required[1]):
            yield f"{where}/{name} is {'now' if sent else 'no longer'} required"
        for before, after, name in _paired(old.get("properties", {}), new.get("properties", {})):
            yield from self.schema(before, after, f"{where}/{name}", sent)
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict):
                yield from self.schema(old[key], new.get(key), f"{where}/*", sent)


def _paired(old, new):
    return [(value, new.get(key), key) for key, value in old.items()]


def _parameters(operation):
    return {f"{p['in']} {p['name']}": p for p in operation.get("parameters", ())}


def _choices(schema, file):
    if "$ref" in schema:
        return _choices(file["components"]["schemas"][schema["$ref"].rsplit("/", 1)[1]], file)
    members = schema.get("anyOf") or schema.get("oneOf")
    return [choice for member in members for choice in _choices(member, file)] if members else [schema]


def _kind(schema):
    return tuple(schema.get(key) for key in _KINDS)
