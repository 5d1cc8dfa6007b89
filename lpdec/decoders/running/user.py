"""The core that calls a user's decoder."""

import logging
from typing import Any

from lpdec.channels.catalog import ChannelInfo
from lpdec.codes import Code
from lpdec.decoders.choice import Choice
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.plugins import loading
from lpdec.decoders.plugins.loading import WrongAnswer
from lpdec.decoders.running.answers import Answers
from lpdec.decoders.running.core import Core, Traits, frames_in_cache
from lpdec.decoders.running.decoded import keeping_proofs
from lpdec.decoders.running.exchange import AS_GIVEN
from lpdec.errors import FrameError
from lpdec.jit.functions import running_ns

log = logging.getLogger(__name__)


class UserCore(Core):
    """A user's decoder. It gets a copy of the LLRs: of each frame, or else of a batch."""

    def __init__(self, choice: Choice, code: Code, channel: ChannelInfo | None = None) -> None:
        (self._name, factory), self._code, options = choice.load(choice.name), code, choice.options
        needs_channel = "channel" not in options and loading.asks_for_channel(factory)
        if needs_channel:
            options = {**options, "channel": channel or ChannelInfo()}
            if channel is None:
                problem = "asks for the channel, which is known only in a simulation"
                log.warning("Warning: %s %s. Every field of it is None.", self._name, problem)
        self.made = loading.made_by(factory, self._name, code, options)
        self.traits = Traits(
            AS_GIVEN,
            frames_in_cache(code.n),
            is_users=True,
            needs_channel=needs_channel,
            takes_batches=callable(getattr(self.made, "decode_batch", None)),
        )

    def run(self, batch: Batch, count: int) -> None:
        llr, who = batch.llr[:count, : self._code.n].copy(), self._name
        calls: Any = enumerate(llr)
        decode = getattr(self.made, "decode", self.made)
        if self.traits.takes_batches:
            calls, decode = [(slice(0, count), llr)] * bool(count), self.made.decode_batch
            who += f", given {count} frames from this one on,"
        answers = Answers(self._code, batch, count, self.traits.takes_batches)
        times = answers.times
        try:
            with keeping_proofs():
                for frames, given in calls:
                    started = running_ns()
                    answer = decode(given)
                    times.append(running_ns() - started)
                    answers.add(frames, answer)
        except WrongAnswer as fault:
            raise FrameError(f"{who} returned {fault}.", answers.count) from None
        except (Exception, SystemExit) as error:
            raise FrameError(f"{who} raised {loading.describe(error)}", answers.count) from error
        finally:  # a wrong value in an earlier answer is reported in place of a later error
            answers.store(self._name)
