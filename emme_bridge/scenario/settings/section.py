"""What every table of the settings file is built on."""

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from emme_bridge.scenario.settings.values import words_in_lower_case


class Section(BaseModel):
    """A table of the settings file. It refuses a key that it does not declare."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_letter_case(cls, value: object, info: ValidationInfo) -> object:
        return words_in_lower_case(value, cls.model_fields[str(info.field_name)].annotation)
