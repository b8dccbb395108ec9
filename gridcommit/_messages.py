"""Conversion between protobuf messages and the model's dataclasses.

The two mirror each other by name, field for field, so one pair of functions serves every type.
"""

import dataclasses
import math
import typing
from collections.abc import Callable
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, TypeVar

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.method import ParameterValue

_Model = TypeVar("_Model")
_Message = TypeVar("_Message", bound=Message)

_PARAMETER_VALUE = "gridcommit.v1.ParameterValue"
# The commonest values, which need no second look.
_OWN_TYPES = {FieldDescriptor.TYPE_DOUBLE: float, FieldDescriptor.TYPE_STRING: str}

_Reader = Callable[[Any, str, list[FieldError]], Any]
_Writer = Callable[[Any, Any], None]


class _Field(NamedTuple):
    """All that is decided by a field's type, and so only once: a case has thousands of fields."""

    name: str
    element: Any  # The dataclass or enum inside the annotation, if there is one.
    required: bool
    optional: bool  # Whether the annotation allows None.
    has_presence: bool
    has_items: bool  # Whether it is repeated or a map.
    read: _Reader | None  # None for a plain value.
    write: _Writer  # Takes the message and the value.


def to_message(model: object, message_type: type[_Message]) -> _Message:
    """The message that mirrors a dataclass; raises `TypeError` or `ValueError` where none can."""
    message = message_type()
    _fill(message, model)
    return message


def from_message(message: Message, model_type: type[_Model]) -> _Model:
    """The dataclass that mirrors a message; raises `InvalidInputError` where none can."""
    errors: list[FieldError] = []
    model = read_message(message, model_type, "", errors)
    if errors:
        raise InvalidInputError(errors)
    return model


def read_message(
    message: Message, model_type: type[_Model], path: str, errors: list[FieldError]
) -> _Model:
    """As `from_message`, but adds faults to `errors` and goes on, so that all can be listed.

    A required number that is missing reads as NaN, and an unknown enum value as `None`.
    """
    errors.extend(unknown_fields(message, path))
    values: dict[str, Any] = {}
    for name, element, required, _, has_presence, has_items, read, _ in _fields_of(
        model_type, message
    ):
        if has_presence and not message.HasField(name):
            if required:
                errors.append(FieldError(f"{path}.{name}" if path else name, "is required"))
                values[name] = element() if element else math.nan
        elif (value := getattr(message, name)) or has_items or has_presence or required:
            values[name] = (
                read(value, f"{path}.{name}" if path else name, errors) if read else value
            )
    return model_type(**values)


def unknown_fields(message: Message, path: str) -> list[FieldError]:
    """Fields that a caller with a newer contract sent, and that would otherwise be ignored."""
    unknown: Any = UnknownFieldSet(message)
    if not unknown:
        return []
    numbers = sorted({field.field_number for field in unknown})
    kind = message.DESCRIPTOR.name
    return [FieldError(path, f"{kind} has no field number {n} in this version") for n in numbers]


def _fields_of(model_type: Any, message: Any) -> tuple[_Field, ...]:
    return _fields(model_type, message.DESCRIPTOR)


@cache
def _fields(model_type: Any, descriptor: Descriptor) -> tuple[_Field, ...]:
    hints = typing.get_type_hints(model_type)
    return tuple(
        _field(field, hints[field.name], descriptor.fields_by_name[field.name])
        for field in dataclasses.fields(model_type)
    )


def _field(field: "dataclasses.Field[Any]", hint: Any, descriptor: FieldDescriptor) -> _Field:
    element = _element(hint)
    return _Field(
        name=field.name,
        element=element,
        required=field.default is field.default_factory is dataclasses.MISSING,
        optional=type(None) in typing.get_args(hint),
        has_presence=descriptor.has_presence,
        has_items=descriptor.is_repeated,
        read=_reader(descriptor, element),
        write=_writer(descriptor),
    )


def _element(hint: Any) -> Any:
    if isinstance(hint, type) and (dataclasses.is_dataclass(hint) or issubclass(hint, StrEnum)):
        return hint
    return next(filter(None, map(_element, typing.get_args(hint))), None)


def _is_map(descriptor: FieldDescriptor) -> bool:
    return descriptor.message_type is not None and descriptor.message_type.GetOptions().map_entry


def _reader(descriptor: FieldDescriptor, element: Any) -> _Reader | None:
    if _is_map(descriptor):
        return lambda items, place, errors: {
            key: _parameter(items[key], f"{place}[{key}]", errors) for key in sorted(items)
        }
    read = _item_reader(descriptor, element)
    if not descriptor.is_repeated:
        return read
    if read is None:
        return lambda items, place, errors: tuple(items[:])
    return lambda items, place, errors: tuple(
        [read(item, f"{place}[{k}]", errors) for k, item in enumerate(items[:])]
    )


def _item_reader(descriptor: FieldDescriptor, element: Any) -> _Reader | None:
    if (enum := descriptor.enum_type) is not None:
        return lambda number, place, errors: _member(enum, element, number, place, errors)
    if descriptor.message_type is None:
        return None
    if descriptor.message_type.full_name == _PARAMETER_VALUE:
        return _parameter
    return lambda item, place, errors: read_message(item, element, place, errors)


def _prefix(enum: EnumDescriptor) -> str:
    return str(enum.values_by_number[0].name).removesuffix("UNSPECIFIED")


def _member(
    enum: EnumDescriptor, members: Any, number: int, place: str, errors: list[FieldError]
) -> Any:
    if number and number in enum.values_by_number:
        return members[enum.values_by_number[number].name.removeprefix(_prefix(enum))]
    known = ", ".join(value.name for value in enum.values if value.number)
    errors.append(FieldError(place, f"must be one of {known}"))
    return None


def _parameter(message: Any, place: str, errors: list[FieldError]) -> ParameterValue:
    errors.extend(unknown_fields(message, place))
    kind = message.WhichOneof("kind")
    if kind is None:
        errors.append(FieldError(place, "needs one of number, flag and text"))
        return math.nan
    return typing.cast(ParameterValue, getattr(message, kind))


def _fill(message: Any, model: Any) -> None:
    message.SetInParent()
    if message.DESCRIPTOR.full_name == _PARAMETER_VALUE:
        kind = "flag" if isinstance(model, bool) else "text" if isinstance(model, str) else "number"
        setattr(message, kind, model)
        return
    for field in _fields_of(type(model), message):
        if (value := getattr(model, field.name)) is not None:
            field.write(message, value)
        elif not field.optional:
            raise TypeError(f"{field.name} cannot be None")


def _writer(descriptor: FieldDescriptor) -> _Writer:
    name, plain = descriptor.name, _plain_values(descriptor)

    def write_map(message: Any, items: Any) -> None:
        for key, item in items.items():
            _fill(getattr(message, name)[key], item)

    def write_messages(message: Any, items: Any) -> None:
        add = getattr(message, name).add
        for item in items:
            _fill(add(), item)

    def write_value(message: Any, value: Any) -> None:
        setattr(message, name, value if type(value) is own_type else plain([value])[0])

    own_type = _OWN_TYPES.get(descriptor.type)
    if _is_map(descriptor):
        return write_map
    if descriptor.message_type is None and descriptor.is_repeated:
        return lambda message, items: getattr(message, name).extend(plain(list(items)))
    if descriptor.message_type is None:
        return write_value
    if descriptor.is_repeated:
        return write_messages
    return lambda message, item: _fill(getattr(message, name), item)


def _plain_values(descriptor: FieldDescriptor) -> Callable[[list[Any]], list[Any]]:
    """Refuses what protobuf would quietly turn into something else, such as a status of -5."""

    def flags(values: list[Any]) -> list[Any]:
        if not set(values) <= {False, True}:
            raise ValueError(f"{descriptor.name} must be true or false")
        return list(map(bool, values))

    def others(values: list[Any]) -> list[Any]:
        if bool in set(map(type, values)):
            raise TypeError(f"{descriptor.name} cannot be true or false")
        return values

    if enum := descriptor.enum_type:
        prefix = _prefix(enum)
        return lambda values: [prefix + value.upper() for value in values]
    return flags if descriptor.type == FieldDescriptor.TYPE_BOOL else others
