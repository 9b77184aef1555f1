from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.models.suspensions import Suspension
from ejiaoyi.wholesale.models.rounds import Round


class Measure(models.TextChoices):
    FREEZE = "freeze", _("Freezing of logins")
    SUSPEND = "suspend", _("Suspension from trading")
    EXTEND = "extend", _("Extension of a round")
    PAUSE = "pause", _("Pause of a round")
    CANCEL = "cancel", _("Cancellation of a round")
    CONTROL_PRICES = "control_prices", _("Price control")
    HALT = "halt", _("Halt of the market")


class Ground(models.TextChoices):
    """The situations of Qinghai 185, 192 and 196, Chongqing 121, Yunnan 175 and Yangtze 138."""

    GRID_ACCIDENT = "grid_accident", _("A major accident endangers the grid")
    SHORTAGE = "shortage", _("Supply falls seriously short")
    COLLUSION = "collusion", _("Collusion or manipulation")
    SYSTEM_FAULT = "system_fault", _("A major fault of the platform")
    FORCE_MAJEURE = "force_majeure", _("Force majeure")
    ORDER = "order", _("A decision of the regulator or the government")
    MISUSE = "misuse", _("Abnormal use of the platform")
    BREACH = "breach", _("A participant's breach of the rules")
    OTHER = "other", _("Another serious abnormality")


class Intervention(models.Model):
    """One measure of the exchange, from its cause to its report (Qinghai 197)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="interventions")
    measure = models.CharField(max_length=20, choices=Measure)
    cause = models.TextField()
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    logins = models.ManyToManyField(Login, blank=True, related_name="freezes")
    suspension = models.OneToOneField(
        Suspension, models.PROTECT, null=True, blank=True, related_name="intervention"
    )
    round = models.ForeignKey(Round, models.PROTECT, null=True, blank=True, related_name="+")
    closes_at = models.DateTimeField(null=True, blank=True, help_text="Of an extended round.")
    price_floor = models.IntegerField(null=True, blank=True)
    price_cap = models.IntegerField(null=True, blank=True)
    decision = models.CharField(max_length=200, blank=True, help_text="The document that ordered a halt.")
    started_at = models.DateTimeField()

    consent = models.CharField(max_length=200, blank=True, help_text="The document that lets a halt end.")
    resumes_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True)
    ending_reason = models.TextField(blank=True)

    report_due_date = models.DateField()
    ground = models.CharField(max_length=20, choices=Ground, blank=True)
    result = models.TextField(blank=True)
    reported_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_halt_at_a_time",
                fields=["market"],
                condition=models.Q(measure=Measure.HALT, ended_at=None),
            )
        ]
        triggers = frozen(
            "measure", "cause", "participant", "round", "decision", "started_at", "report_due_date"
        )

    def __str__(self) -> str:
        return f"{self.number} {self.get_measure_display()}"

    @property
    def number(self) -> str:
        return f"GY{self.pk:06d}"

    @property
    def scope(self) -> Participant | Round | Market:
        return self.participant or self.round or self.market
