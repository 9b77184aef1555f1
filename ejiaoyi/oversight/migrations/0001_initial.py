import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

from ejiaoyi.accounts.migrating import CreateApp


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("wholesale", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="Watch",
                    fields=[
                        (
                            "market",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                primary_key=True,
                                related_name="+",
                                serialize=False,
                                to="accounts.market",
                            ),
                        ),
                        ("surveyed_at", models.DateTimeField(blank=True, null=True)),
                        ("read_once_id", models.BigIntegerField(default=0)),
                        ("read_twice_id", models.BigIntegerField(default=0)),
                    ],
                ),
                migrations.CreateModel(
                    name="Alert",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "indicator",
                            models.CharField(
                                choices=[
                                    ("hhi", "High concentration (HHI)"),
                                    ("top_four", "High share of the four largest"),
                                    ("retail_share", "A retailer is near its share limit"),
                                    ("group_share", "An investor's retailers are near their share limit"),
                                    ("price", "Price far from the market average"),
                                    ("at_limit", "Much traded at a price limit"),
                                    ("thin_supply", "Offers fall short of bids"),
                                    ("short_month", "Capability falls short of contracted demand"),
                                    ("bond", "Bond shortfall"),
                                    ("assets", "Asset shortfall"),
                                    ("cancellations", "Rapid bidding and cancelling"),
                                    ("rate", "Requests above the rate limit"),
                                    ("access", "Requests beyond a login's rights"),
                                    ("failed_jobs", "Background jobs have failed"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "key",
                            models.CharField(
                                help_text="What it is about, among its indicator's warnings.", max_length=220
                            ),
                        ),
                        (
                            "segment",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("capacity", "Installed capacity"),
                                    ("sellers", "Wholesale sellers"),
                                    ("buyers", "Wholesale buyers"),
                                    ("retail", "Retail market"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("group", models.CharField(blank=True, max_length=200)),
                        ("month", models.DateField(blank=True, null=True)),
                        ("measured", models.DecimalField(decimal_places=2, max_digits=24)),
                        ("threshold", models.DecimalField(decimal_places=2, max_digits=24)),
                        ("raised_at", models.DateTimeField()),
                        (
                            "is_current",
                            models.BooleanField(
                                default=True, help_text="While it is, its key raises no other."
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("open", "Awaiting action"),
                                    ("handled", "Dealt with"),
                                    ("cleared", "Back to normal"),
                                ],
                                default="open",
                                max_length=10,
                            ),
                        ),
                        ("conclusion", models.TextField(blank=True)),
                        ("closed_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "login",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="alerts",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wholesale.round",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Caution",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "form",
                            models.CharField(
                                choices=[
                                    ("explanation", "Request for an explanation"),
                                    ("talk", "Reminder in a talk"),
                                    ("letter", "Written risk notice"),
                                    ("announcement", "Risk announcement to all members"),
                                    ("referral", "Referral to the regulator"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("text", models.TextField()),
                        ("issued_at", models.DateTimeField()),
                        ("reply", models.TextField(blank=True)),
                        ("replied_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "alert",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="cautions",
                                to="oversight.alert",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Dispute",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "matter",
                            models.CharField(
                                choices=[
                                    ("dispute", "Dispute over a trade or contract"),
                                    ("misleading", "Unfair competition or misleading users"),
                                    ("false_documents", "False documents or commitments"),
                                    ("manipulation", "Collusion or manipulation"),
                                    ("late_payment", "Failure to pay on time"),
                                    ("information", "False, improper or leaked information"),
                                    ("dispatch", "Breach of dispatch discipline"),
                                    ("other", "Another complaint or request"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "is_served",
                            models.BooleanField(help_text="The respondent has been told, and can read it."),
                        ),
                        ("title", models.CharField(max_length=120)),
                        ("filed_at", models.DateTimeField()),
                        (
                            "due_date",
                            models.DateField(
                                blank=True, help_text="While it is the exchange's to decide.", null=True
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("filed", "Awaiting acceptance"),
                                    ("negotiation", "The parties are negotiating"),
                                    ("investigation", "The exchange is investigating"),
                                    ("regulator", "With the regulator"),
                                    ("arbitration", "In arbitration"),
                                    ("court", "In court"),
                                    ("closed", "Case closed"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "outcome",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("withdrawn", "Withdrawn"),
                                    ("settled", "Settled by agreement"),
                                    ("upheld", "Complaint upheld"),
                                    ("dismissed", "Not upheld"),
                                    ("ruled", "Ended by an award or judgment"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("closed_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "claimant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "respondent",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Intervention",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "measure",
                            models.CharField(
                                choices=[
                                    ("freeze", "Freezing of logins"),
                                    ("suspend", "Suspension from trading"),
                                    ("extend", "Extension of a round"),
                                    ("pause", "Pause of a round"),
                                    ("cancel", "Cancellation of a round"),
                                    ("control_prices", "Price control"),
                                    ("halt", "Halt of the market"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("cause", models.TextField()),
                        (
                            "closes_at",
                            models.DateTimeField(blank=True, help_text="Of an extended round.", null=True),
                        ),
                        ("price_floor", models.IntegerField(blank=True, null=True)),
                        ("price_cap", models.IntegerField(blank=True, null=True)),
                        (
                            "decision",
                            models.CharField(
                                blank=True, help_text="The document that ordered a halt.", max_length=200
                            ),
                        ),
                        ("started_at", models.DateTimeField()),
                        (
                            "consent",
                            models.CharField(
                                blank=True, help_text="The document that lets a halt end.", max_length=200
                            ),
                        ),
                        ("resumes_at", models.DateTimeField(blank=True, null=True)),
                        ("ended_at", models.DateTimeField(blank=True, null=True)),
                        ("ending_reason", models.TextField(blank=True)),
                        ("report_due_date", models.DateField()),
                        (
                            "ground",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("grid_accident", "A major accident endangers the grid"),
                                    ("shortage", "Supply falls seriously short"),
                                    ("collusion", "Collusion or manipulation"),
                                    ("system_fault", "A major fault of the platform"),
                                    ("force_majeure", "Force majeure"),
                                    ("order", "A decision of the regulator or the government"),
                                    ("misuse", "Abnormal use of the platform"),
                                    ("breach", "A participant's breach of the rules"),
                                    ("other", "Another serious abnormality"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("result", models.TextField(blank=True)),
                        ("reported_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "logins",
                            models.ManyToManyField(
                                blank=True, related_name="freezes", to=settings.AUTH_USER_MODEL
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="interventions",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "round",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wholesale.round",
                            ),
                        ),
                        (
                            "suspension",
                            models.OneToOneField(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="intervention",
                                to="accounts.suspension",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="alert",
                    name="intervention",
                    field=models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="alerts",
                        to="oversight.intervention",
                    ),
                ),
                migrations.CreateModel(
                    name="Meeting",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("title", models.CharField(max_length=120)),
                        (
                            "is_special",
                            models.BooleanField(default=False, help_text="A 专题会议, not a plenary one."),
                        ),
                        ("purpose", models.TextField(blank=True)),
                        ("place", models.CharField(max_length=200)),
                        ("starts_at", models.DateTimeField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("requested", "Meeting requested"),
                                    ("called", "Meeting called"),
                                    ("in_session", "In session"),
                                    ("ended", "Awaiting the minutes"),
                                    ("minuted", "Minutes issued"),
                                    ("called_off", "Called off"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "is_backed",
                            models.BooleanField(
                                default=True, help_text="Enough have asked for it to go to the chair."
                            ),
                        ),
                        ("minutes_due_date", models.DateField(blank=True, null=True)),
                        ("minutes", models.TextField(blank=True)),
                        ("minutes_pdf", models.FileField(blank=True, upload_to="committee")),
                        ("minuted_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="meetings",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="MonitoringReport",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_month", models.DateField()),
                        ("analysis", models.TextField()),
                        ("pdf", models.BinaryField()),
                        ("filed_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Seat",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "bench",
                            models.CharField(
                                choices=[
                                    ("generators", "Generators"),
                                    ("buyers", "Buyers"),
                                    ("grid", "Transmission and distribution"),
                                    ("operators", "Market operators"),
                                    ("third_parties", "Third parties"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("organisation", models.CharField(max_length=200)),
                        ("start_date", models.DateField()),
                        (
                            "end_date",
                            models.DateField(blank=True, help_text="Empty while in office.", null=True),
                        ),
                        (
                            "login",
                            models.ForeignKey(
                                blank=True,
                                help_text="None: it acts in writing.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="seats",
                                to="accounts.market",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Motion",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "topic",
                            models.CharField(
                                choices=[
                                    ("parameter", "Change of a market parameter"),
                                    ("rules", "Trading rules or a plan"),
                                    ("chair", "Election of the chair"),
                                    ("removal", "Removal of a member"),
                                    ("other", "Other business"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("title", models.CharField(max_length=120)),
                        ("text", models.TextField()),
                        ("is_confidential", models.BooleanField(default=False)),
                        ("parameter", models.CharField(blank=True, max_length=80)),
                        ("value", models.CharField(blank=True, max_length=80)),
                        ("effective_date", models.DateField(blank=True, null=True)),
                        ("proposed_at", models.DateTimeField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("seeking", "Seeking co-sponsors"),
                                    ("agenda_vote", "In the agenda vote"),
                                    ("not_taken_up", "Not taken up"),
                                    ("formal", "Formal agenda item"),
                                    ("voting", "Being voted on"),
                                    ("lost", "Not carried"),
                                    ("carried", "Carried, awaiting the regulator"),
                                    ("approved", "Approved by the regulator"),
                                    ("vetoed", "Vetoed by the regulator"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="seeking",
                                max_length=20,
                            ),
                        ),
                        ("agenda_vote_ends_at", models.DateTimeField(blank=True, null=True)),
                        ("ruling", models.TextField(blank=True, help_text="The regulator's reasons.")),
                        (
                            "enacted",
                            models.OneToOneField(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.parametervalue",
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="motions",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "meeting",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="motions",
                                to="oversight.meeting",
                            ),
                        ),
                        (
                            "proposer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "seat",
                            models.ForeignKey(
                                blank=True,
                                help_text="To elect or to remove.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="oversight.seat",
                            ),
                        ),
                        (
                            "sponsors",
                            models.ManyToManyField(blank=True, related_name="+", to="oversight.seat"),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="meeting",
                    name="requesters",
                    field=models.ManyToManyField(blank=True, related_name="+", to="oversight.seat"),
                ),
                migrations.CreateModel(
                    name="ChairTerm",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start_date", models.DateField()),
                        ("end_date", models.DateField(help_text="Excluded.")),
                        (
                            "seat",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="chair_terms",
                                to="oversight.seat",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Ballot",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "poll",
                            models.CharField(
                                choices=[("agenda", "Agenda vote"), ("final", "Vote at the meeting")],
                                max_length=10,
                            ),
                        ),
                        (
                            "vote",
                            models.CharField(
                                blank=True,
                                choices=[("for", "For"), ("against", "Against"), ("abstain", "Abstain")],
                                max_length=10,
                            ),
                        ),
                        ("cast_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "cast_by",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "motion",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="ballots",
                                to="oversight.motion",
                            ),
                        ),
                        (
                            "seat",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="oversight.seat",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Attendance",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "presence",
                            models.CharField(
                                choices=[
                                    ("expected", "Proxy appointed"),
                                    ("in_person", "Present in person"),
                                    ("by_proxy", "Present by proxy"),
                                    ("absent", "Absent"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "proxy",
                            models.CharField(
                                blank=True, help_text="Whom the member appointed in writing.", max_length=120
                            ),
                        ),
                        (
                            "proxy_login",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "meeting",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="attendances",
                                to="oversight.meeting",
                            ),
                        ),
                        (
                            "seat",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="attendances",
                                to="oversight.seat",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["seat"],
                    },
                ),
                migrations.CreateModel(
                    name="Submission",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("is_regulators", models.BooleanField(default=False)),
                        (
                            "stage",
                            models.CharField(
                                choices=[
                                    ("filed", "Awaiting acceptance"),
                                    ("negotiation", "The parties are negotiating"),
                                    ("investigation", "The exchange is investigating"),
                                    ("regulator", "With the regulator"),
                                    ("arbitration", "In arbitration"),
                                    ("court", "In court"),
                                    ("closed", "Case closed"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("text", models.TextField()),
                        ("evidence", models.FileField(blank=True, upload_to="disputes")),
                        ("evidence_name", models.CharField(blank=True, max_length=120)),
                        ("evidence_type", models.CharField(blank=True, max_length=40)),
                        ("submitted_at", models.DateTimeField()),
                        (
                            "dispute",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="submissions",
                                to="oversight.dispute",
                            ),
                        ),
                        (
                            "party",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="caution",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."alert_id" IS DISTINCT FROM (NEW."alert_id") OR OLD."form" IS DISTINCT FROM (NEW."form") OR OLD."text" IS DISTINCT FROM (NEW."text") OR OLD."issued_at" IS DISTINCT FROM (NEW."issued_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="38d1a43fdf9a0915e7657456e851f1262f97b205",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_c6e71",
                            table="oversight_caution",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="caution",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="c4b43c089765fa4f60fb6c470844ebc32135cbe0",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_ba77e",
                            table="oversight_caution",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="dispute",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."matter" IS DISTINCT FROM (NEW."matter") OR OLD."claimant_id" IS DISTINCT FROM (NEW."claimant_id") OR OLD."respondent_id" IS DISTINCT FROM (NEW."respondent_id") OR OLD."title" IS DISTINCT FROM (NEW."title") OR OLD."filed_at" IS DISTINCT FROM (NEW."filed_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="9ce13d171c0ec39545ee6938d0a2fb1620aa77ed",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_881b6",
                            table="oversight_dispute",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="dispute",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="26ca0718a2b72457d0911841f3f0f7a5bbc79d60",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_9e676",
                            table="oversight_dispute",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="intervention",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("ended_at", None), ("measure", "halt")),
                        fields=("market",),
                        name="one_halt_at_a_time",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="intervention",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."measure" IS DISTINCT FROM (NEW."measure") OR OLD."cause" IS DISTINCT FROM (NEW."cause") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."decision" IS DISTINCT FROM (NEW."decision") OR OLD."started_at" IS DISTINCT FROM (NEW."started_at") OR OLD."report_due_date" IS DISTINCT FROM (NEW."report_due_date"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="8fe173f1a9e0d6db4439dfcb22c1945034c7a445",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_23ec2",
                            table="oversight_intervention",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="intervention",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="a8d4343decc8737b7c840335a0682ba88e0659eb",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_b93a9",
                            table="oversight_intervention",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="alert",
                    index=models.Index(fields=["market", "status"], name="warning_by_status"),
                ),
                migrations.AddConstraint(
                    model_name="alert",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("is_current", True)),
                        fields=("market", "indicator", "key"),
                        name="one_current_warning_a_key",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="alert",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."indicator" IS DISTINCT FROM (NEW."indicator") OR OLD."key" IS DISTINCT FROM (NEW."key") OR OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."login_id" IS DISTINCT FROM (NEW."login_id") OR OLD."round_id" IS DISTINCT FROM (NEW."round_id") OR OLD."raised_at" IS DISTINCT FROM (NEW."raised_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="4dbc132fdfef291a9284246d660e79cb03be714d",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_9f394",
                            table="oversight_alert",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="alert",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="cb7510eaf8a1ce4a42c97fb72e5883c2fc29f8ad",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_86903",
                            table="oversight_alert",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="monitoringreport",
                    constraint=models.UniqueConstraint(
                        fields=("market", "start_month"), name="one_analysis_a_quarter"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="monitoringreport",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="5d5ab9c74d80146fc80eb07f8cb0a8bb367ae546",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_39add",
                            table="oversight_monitoringreport",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="seat",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("end_date", None)),
                        fields=("market", "login"),
                        name="one_seat_a_login",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="seat",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("end_date", None)),
                        fields=("market", "organisation"),
                        name="one_seat_an_organisation",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="seat",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."bench" IS DISTINCT FROM (NEW."bench") OR OLD."organisation" IS DISTINCT FROM (NEW."organisation") OR OLD."login_id" IS DISTINCT FROM (NEW."login_id") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="7aaafec9b245d496d7538ef2e77524c256aafe7a",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_40669",
                            table="oversight_seat",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="seat",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="e7d5d6829b60757b62da3ba284bdcef2833c0fba",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_e8da6",
                            table="oversight_seat",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="motion",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."topic" IS DISTINCT FROM (NEW."topic") OR OLD."title" IS DISTINCT FROM (NEW."title") OR OLD."text" IS DISTINCT FROM (NEW."text") OR OLD."parameter" IS DISTINCT FROM (NEW."parameter") OR OLD."value" IS DISTINCT FROM (NEW."value") OR OLD."effective_date" IS DISTINCT FROM (NEW."effective_date") OR OLD."seat_id" IS DISTINCT FROM (NEW."seat_id") OR OLD."proposer_id" IS DISTINCT FROM (NEW."proposer_id") OR OLD."proposed_at" IS DISTINCT FROM (NEW."proposed_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="83278e7fae7af446e2672002cc812da25d3a451f",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_f01c3",
                            table="oversight_motion",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="motion",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="b325219b2e6e3b1b17e891092b9442cd6968c2bb",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_9f75f",
                            table="oversight_motion",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="meeting",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."title" IS DISTINCT FROM (NEW."title") OR OLD."is_special" IS DISTINCT FROM (NEW."is_special") OR OLD."starts_at" IS DISTINCT FROM (NEW."starts_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="438e5061722ebab3b0714b82ac61a3c84170d172",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_bc4db",
                            table="oversight_meeting",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="meeting",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="43c2554a08d51dd03ea20eb98581ba47b524c496",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_b336c",
                            table="oversight_meeting",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="chairterm",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="60b3b12ba60b1b0128005c278535f49a814e95e3",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_cb86b",
                            table="oversight_chairterm",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="ballot",
                    constraint=models.UniqueConstraint(
                        fields=("motion", "poll", "seat"), name="one_ballot_a_seat"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="ballot",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."motion_id" IS DISTINCT FROM (NEW."motion_id") OR OLD."poll" IS DISTINCT FROM (NEW."poll") OR OLD."seat_id" IS DISTINCT FROM (NEW."seat_id"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="05742261e549a14eb3f26373d19faa83ad8037ce",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_3e428",
                            table="oversight_ballot",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="ballot",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="55407552c81505879b12b0c72a569677767357ca",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_d8cb5",
                            table="oversight_ballot",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="ballot",
                    trigger=pgtrigger.compiler.Trigger(
                        name="cast_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (NOT (OLD.\"vote\" = ''))",
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="55ef502298e875bf2508c046b03d16cf3f058b99",
                            operation="UPDATE",
                            pgid="pgtrigger_cast_once_8e366",
                            table="oversight_ballot",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="attendance",
                    constraint=models.UniqueConstraint(
                        fields=("meeting", "seat"), name="one_attendance_a_seat"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="submission",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="ab1f2e5272f05618353cc0a7853a661762d2241a",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_b9f87",
                            table="oversight_submission",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
