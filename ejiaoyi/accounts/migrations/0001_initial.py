import datetime
from decimal import Decimal

import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.core.serializers.json
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

from ejiaoyi.accounts.migrating import CreateApp


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        CreateApp(
            [
                migrations.CreateModel(
                    name="Login",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("password", models.CharField(max_length=128, verbose_name="password")),
                        (
                            "last_login",
                            models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                        ),
                        ("username", models.CharField(max_length=60, unique=True, verbose_name="Login name")),
                        ("display_name", models.CharField(max_length=60)),
                        ("email", models.EmailField(blank=True, max_length=254)),
                        (
                            "roles",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.CharField(
                                    choices=[
                                        ("administrator", "Administrator"),
                                        ("signatory", "Legal representative or authorised agent"),
                                        ("trader", "Trader"),
                                        ("viewer", "Viewer"),
                                        ("registrar", "Registrar"),
                                        ("reviewer", "Reviewer"),
                                        ("operator", "Market operator"),
                                        ("clerk", "Settlement clerk"),
                                        ("dispatcher", "Dispatcher"),
                                        ("regulator", "Regulator"),
                                    ],
                                    max_length=20,
                                ),
                                size=None,
                            ),
                        ),
                        (
                            "is_active",
                            models.BooleanField(
                                default=True, help_text="Switched by the login's own organisation."
                            ),
                        ),
                        (
                            "is_frozen",
                            models.BooleanField(default=False, help_text="Switched by the exchange."),
                        ),
                        ("has_second_factor", models.BooleanField(default=False)),
                        (
                            "agreed_at",
                            models.DateTimeField(
                                blank=True, help_text="When it accepted the platform agreement.", null=True
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="Arrear",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", models.DateField()),
                        ("due_date", models.DateField()),
                        ("amount_fen", models.PositiveBigIntegerField()),
                        ("outstanding_fen", models.PositiveBigIntegerField()),
                    ],
                ),
                migrations.CreateModel(
                    name="Bond",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "instrument",
                            models.CharField(
                                choices=[
                                    ("guarantee", "Bank guarantee"),
                                    ("insurance", "Performance insurance"),
                                    ("deposit", "Cash deposit"),
                                ],
                                default="guarantee",
                                max_length=20,
                            ),
                        ),
                        ("issuer", models.CharField(max_length=200)),
                        ("number", models.CharField(max_length=60)),
                        ("amount_fen", models.PositiveBigIntegerField()),
                        ("drawn_fen", models.PositiveBigIntegerField(default=0)),
                        ("start_date", models.DateField()),
                        ("expiry_date", models.DateField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("lodged", "Awaiting review"),
                                    ("accepted", "Accepted"),
                                    ("rejected", "Rejected"),
                                    ("expired", "Expired"),
                                    ("released", "Handed back"),
                                ],
                                default="lodged",
                                max_length=20,
                            ),
                        ),
                        (
                            "is_reminded",
                            models.BooleanField(
                                default=False, help_text="Its holder has been told that it will expire."
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="RequestCount",
                    fields=[
                        ("key", models.CharField(max_length=60, primary_key=True, serialize=False)),
                        ("minute", models.BigIntegerField()),
                        ("count", models.IntegerField()),
                    ],
                ),
                migrations.CreateModel(
                    name="ApiToken",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=60)),
                        (
                            "digest",
                            models.CharField(
                                help_text="SHA-256 of the token, which is not kept.",
                                max_length=64,
                                unique=True,
                            ),
                        ),
                        (
                            "scopes",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.CharField(
                                    choices=[
                                        ("read", "Read everything that I can see"),
                                        ("retail", "Write: stores, packages and retail contracts"),
                                        ("wholesale", "Write: wholesale trading"),
                                        ("metering", "Write: supply accounts and readings"),
                                        ("settlement", "Write: settlement"),
                                        ("administration", "Write: members, disclosure and oversight"),
                                    ],
                                    max_length=20,
                                ),
                                size=None,
                            ),
                        ),
                        ("issued_at", models.DateTimeField()),
                        ("expires_at", models.DateTimeField()),
                        ("revoked_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "login",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="api_tokens",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Claim",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("amount_fen", models.PositiveBigIntegerField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("submitted", "Awaiting review"),
                                    ("approved", "Paid from the bond"),
                                    ("rejected", "Rejected"),
                                ],
                                default="submitted",
                                max_length=20,
                            ),
                        ),
                        ("submitted_at", models.DateTimeField()),
                        (
                            "arrear",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="claims",
                                to="accounts.arrear",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="CompletedRequest",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("key", models.CharField(max_length=200)),
                        ("fingerprint", models.CharField(max_length=64)),
                        ("result_type", models.CharField(blank=True, max_length=80)),
                        ("result_id", models.BigIntegerField(blank=True, null=True)),
                        ("made_at", models.DateTimeField(auto_now_add=True)),
                        (
                            "login",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Drawing",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("amount_fen", models.PositiveBigIntegerField()),
                        (
                            "bond",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="drawings",
                                to="accounts.bond",
                            ),
                        ),
                        (
                            "claim",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="drawings",
                                to="accounts.claim",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Job",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("type", models.CharField(max_length=60)),
                        (
                            "title",
                            models.CharField(help_text="In English; translated when shown.", max_length=200),
                        ),
                        ("language", models.CharField(max_length=10)),
                        (
                            "arguments",
                            models.JSONField(
                                default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder
                            ),
                        ),
                        ("subject_type", models.CharField(blank=True, max_length=80)),
                        ("subject_id", models.BigIntegerField(blank=True, null=True)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("running", "In progress"),
                                    ("done", "Completed"),
                                    ("failed", "Failed"),
                                ],
                                default="running",
                                max_length=10,
                            ),
                        ),
                        (
                            "result",
                            models.JSONField(
                                blank=True, encoder=django.core.serializers.json.DjangoJSONEncoder, null=True
                            ),
                        ),
                        ("error", models.JSONField(blank=True, null=True)),
                        ("started_at", models.DateTimeField()),
                        ("finished_at", models.DateTimeField(blank=True, null=True)),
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
                    ],
                ),
                migrations.CreateModel(
                    name="JobStep",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "phase",
                            models.PositiveSmallIntegerField(
                                choices=[(1, "Plan"), (2, "Chunk"), (3, "Finish")]
                            ),
                        ),
                        (
                            "chunk",
                            models.JSONField(
                                blank=True, encoder=django.core.serializers.json.DjangoJSONEncoder, null=True
                            ),
                        ),
                        (
                            "result",
                            models.JSONField(
                                blank=True, encoder=django.core.serializers.json.DjangoJSONEncoder, null=True
                            ),
                        ),
                        ("is_done", models.BooleanField(default=False)),
                        (
                            "attempts",
                            models.PositiveSmallIntegerField(
                                default=0, help_text="Counted before each, so a crash counts."
                            ),
                        ),
                        ("sent_at", models.DateTimeField(help_text="Real time, not the market's.")),
                        (
                            "job",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="steps",
                                to="accounts.job",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Market",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("code", models.SlugField(unique=True)),
                        ("name", models.CharField(max_length=100)),
                        (
                            "rulebook",
                            models.CharField(
                                choices=[
                                    ("qinghai", "qinghai"),
                                    ("chongqing", "chongqing"),
                                    ("yunnan", "yunnan"),
                                    ("yangtze", "yangtze"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("is_halted", models.BooleanField(default=False)),
                        ("is_demo", models.BooleanField(default=False)),
                        ("clock_offset", models.DurationField(default=datetime.timedelta)),
                    ],
                    options={
                        "ordering": ["pk"],
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("is_demo", True),
                                    ("clock_offset", datetime.timedelta(0)),
                                    _connector="OR",
                                ),
                                name="only_a_demo_moves_its_clock",
                            )
                        ],
                    },
                ),
                migrations.AddField(
                    model_name="job",
                    name="market",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.market"
                    ),
                ),
                migrations.CreateModel(
                    name="CalendarDay",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("date", models.DateField()),
                        ("is_working", models.BooleanField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="calendar_days",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="AuditEntry",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("occurred_at", models.DateTimeField()),
                        (
                            "action",
                            models.CharField(help_text="In English; translated when shown.", max_length=200),
                        ),
                        ("subject_type", models.CharField(max_length=80)),
                        ("subject_id", models.BigIntegerField()),
                        (
                            "details",
                            models.JSONField(
                                default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder
                            ),
                        ),
                        (
                            "position",
                            models.BigIntegerField(
                                blank=True, help_text="In the market's hash chain.", null=True
                            ),
                        ),
                        ("digest", models.CharField(blank=True, db_default="", max_length=64)),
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
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="login",
                    name="market",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="logins",
                        to="accounts.market",
                    ),
                ),
                migrations.CreateModel(
                    name="ParameterValue",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=80)),
                        ("value", models.CharField(max_length=80)),
                        ("effective_date", models.DateField()),
                        ("reason", models.TextField(blank=True)),
                        ("published_at", models.DateTimeField()),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="parameter_values",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Participant",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("user", "Electricity user"),
                                    ("retailer", "Retailer"),
                                    ("plant", "Power plant"),
                                    ("storage", "Energy storage"),
                                    ("aggregator", "Virtual power plant or aggregator"),
                                    ("grid", "Grid company"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("name", models.CharField(max_length=200)),
                        ("credit_code", models.CharField(db_index=True, max_length=18)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("applying", "Applying to join"),
                                    ("active", "In the market"),
                                    ("exited", "Left the market"),
                                    ("not_admitted", "Not admitted"),
                                ],
                                default="applying",
                                max_length=20,
                            ),
                        ),
                        ("entered_date", models.DateField(blank=True, null=True)),
                        (
                            "exit_month",
                            models.DateField(blank=True, help_text="The first month without it.", null=True),
                        ),
                        (
                            "has_arrears",
                            models.BooleanField(
                                default=False, help_text="Kept in step with its `Arrear` records."
                            ),
                        ),
                        ("is_suspended", models.BooleanField(default=False)),
                        (
                            "area",
                            models.CharField(blank=True, help_text="Province, as QH or SH.", max_length=2),
                        ),
                        (
                            "group",
                            models.CharField(
                                blank=True, help_text="The controlling group, if any.", max_length=200
                            ),
                        ),
                        (
                            "source",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("hydro", "Hydro"),
                                    ("wind", "Wind"),
                                    ("solar", "Solar"),
                                    ("coal", "Coal"),
                                    ("gas", "Gas"),
                                    ("nuclear", "Nuclear"),
                                    ("biomass", "Biomass"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "capacity_kw",
                            models.PositiveBigIntegerField(
                                default=0, help_text="Over all units or supply accounts."
                            ),
                        ),
                        ("assets_fen", models.PositiveBigIntegerField(default=0)),
                        (
                            "declared_annual_wh",
                            models.PositiveBigIntegerField(
                                blank=True,
                                help_text="The approved yearly use of a user without a year's readings.",
                                null=True,
                            ),
                        ),
                        (
                            "entered_as_wholesale",
                            models.BooleanField(
                                default=False, help_text="A user that chose to buy wholesale."
                            ),
                        ),
                        ("legal_representative", models.CharField(blank=True, max_length=60)),
                        ("address", models.CharField(blank=True, max_length=200)),
                        ("contact", models.CharField(blank=True, max_length=60)),
                        ("telephone", models.CharField(blank=True, max_length=30)),
                        (
                            "licence_number",
                            models.CharField(blank=True, help_text="Its 电力业务许可证.", max_length=60),
                        ),
                        (
                            "runs_distribution",
                            models.BooleanField(
                                default=False, help_text="A retailer with a network of its own."
                            ),
                        ),
                        (
                            "professionals",
                            models.PositiveIntegerField(
                                default=0, help_text="Its qualified full-time staff."
                            ),
                        ),
                        (
                            "market",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="participants",
                                to="accounts.market",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Message",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "role",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("administrator", "Administrator"),
                                    ("signatory", "Legal representative or authorised agent"),
                                    ("trader", "Trader"),
                                    ("viewer", "Viewer"),
                                    ("registrar", "Registrar"),
                                    ("reviewer", "Reviewer"),
                                    ("operator", "Market operator"),
                                    ("clerk", "Settlement clerk"),
                                    ("dispatcher", "Dispatcher"),
                                    ("regulator", "Regulator"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("template", models.TextField(help_text="In English; translated when shown.")),
                        ("figures", models.JSONField(default=dict)),
                        ("subject_type", models.CharField(blank=True, max_length=80)),
                        ("subject_id", models.BigIntegerField(blank=True, null=True)),
                        ("once_key", models.CharField(blank=True, max_length=200)),
                        ("sent_at", models.DateTimeField()),
                        ("read_at", models.DateTimeField(blank=True, null=True)),
                        ("awaits_email", models.BooleanField(default=False)),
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
                    name="GeneratingUnit",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(max_length=100)),
                        (
                            "source",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("hydro", "Hydro"),
                                    ("wind", "Wind"),
                                    ("solar", "Solar"),
                                    ("coal", "Coal"),
                                    ("gas", "Gas"),
                                    ("nuclear", "Nuclear"),
                                    ("biomass", "Biomass"),
                                ],
                                help_text="Blank for storage.",
                                max_length=20,
                            ),
                        ),
                        ("capacity_kw", models.PositiveBigIntegerField()),
                        (
                            "siting",
                            models.CharField(
                                choices=[
                                    ("centralised", "Centralised"),
                                    ("dispersed", "Household solar or dispersed wind"),
                                    ("metropolitan", "Commercial solar in the metropolitan area"),
                                    ("commercial", "Commercial solar elsewhere"),
                                    ("large_commercial", "Large commercial solar"),
                                ],
                                default="centralised",
                                max_length=20,
                            ),
                        ),
                        ("storage_wh", models.PositiveBigIntegerField(default=0)),
                        (
                            "account_number",
                            models.CharField(
                                blank=True, help_text="The account that meters it.", max_length=40
                            ),
                        ),
                        (
                            "project_code",
                            models.CharField(
                                blank=True, help_text="In the national renewables register.", max_length=40
                            ),
                        ),
                        (
                            "is_captive",
                            models.BooleanField(default=False, help_text="自备, as opposed to public."),
                        ),
                        (
                            "mechanism_share",
                            models.DecimalField(
                                decimal_places=4,
                                default=Decimal("0"),
                                help_text="The share of its output, 0 to 1, under the renewables price mechanism (Qinghai 164).",
                                max_digits=5,
                            ),
                        ),
                        (
                            "earlier_mechanism_shares",
                            models.JSONField(
                                blank=True,
                                db_default={},
                                default=dict,
                                help_text="By the first month in which each no longer held.",
                            ),
                        ),
                        (
                            "is_subsidised",
                            models.BooleanField(
                                db_default=False,
                                default=False,
                                help_text="It draws the national renewables subsidy.",
                            ),
                        ),
                        ("connected_date", models.DateField()),
                        (
                            "commercial_date",
                            models.DateField(
                                blank=True, help_text="None while it is commissioning.", null=True
                            ),
                        ),
                        (
                            "retired_date",
                            models.DateField(
                                blank=True, help_text="The first day that it no longer counts.", null=True
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="units",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="CreditRecord",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "conduct",
                            models.CharField(
                                choices=[
                                    ("early_termination", "Ending a retail contract early"),
                                    ("misleading", "Unfair competition or misleading users"),
                                    ("false_documents", "False documents or commitments"),
                                    ("late_payment", "Failure to pay on time"),
                                    ("bond_shortfall", "Failure to top up the bond"),
                                    ("asset_shortfall", "Assets too low for the volume sold"),
                                    ("forced_exit", "Removal from the market"),
                                    ("breach", "Other breach of the market rules"),
                                ],
                                max_length=30,
                            ),
                        ),
                        ("description", models.TextField(blank=True)),
                        (
                            "article",
                            models.CharField(blank=True, help_text="An `Article.key`.", max_length=40),
                        ),
                        (
                            "is_serious",
                            models.BooleanField(
                                default=False, help_text="It bars registration until it is repaired."
                            ),
                        ),
                        ("recorded_at", models.DateTimeField()),
                        ("repaired_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="credit_records",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ContractedVolume",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("book", models.CharField(max_length=10)),
                        ("month", models.DateField()),
                        ("volume_wh", models.BigIntegerField()),
                        (
                            "participant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="bond",
                    name="participant",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bonds",
                        to="accounts.participant",
                    ),
                ),
                migrations.AddField(
                    model_name="arrear",
                    name="creditor",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.participant",
                    ),
                ),
                migrations.AddField(
                    model_name="arrear",
                    name="participant",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="arrears",
                        to="accounts.participant",
                    ),
                ),
                migrations.CreateModel(
                    name="Application",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("matter", models.CharField(help_text="The `code` of a `Matter`.", max_length=40)),
                        (
                            "title",
                            models.CharField(help_text="In English; translated when shown.", max_length=100),
                        ),
                        (
                            "topic",
                            models.CharField(
                                help_text="What it is about; one application at a time on each.",
                                max_length=80,
                            ),
                        ),
                        (
                            "particulars",
                            models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("consent", "Awaiting the other party's consent"),
                                    ("review", "Awaiting review"),
                                    ("returned", "Returned for correction"),
                                    ("publicity", "In publicity"),
                                    ("effective", "In effect"),
                                    ("rejected", "Rejected"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="review",
                                max_length=20,
                            ),
                        ),
                        ("remark", models.TextField(blank=True, help_text="The applicant's explanation.")),
                        (
                            "finding",
                            models.TextField(blank=True, help_text="The reason for the latest decision."),
                        ),
                        (
                            "occurred_date",
                            models.DateField(
                                blank=True, help_text="When the reported change happened.", null=True
                            ),
                        ),
                        (
                            "is_late",
                            models.BooleanField(default=False, help_text="Reported after the time allowed."),
                        ),
                        ("submitted_at", models.DateTimeField()),
                        ("review_due_date", models.DateField()),
                        ("publicity_start_date", models.DateField(blank=True, null=True)),
                        ("publicity_last_date", models.DateField(blank=True, null=True)),
                        ("effective_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "submitted_by",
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
                                related_name="+",
                                to="accounts.market",
                            ),
                        ),
                        (
                            "counterparty",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="applications",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="AggregatedResource",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("offered", "Awaiting the resource's confirmation"),
                                    ("agreed", "Confirmed by both sides"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="offered",
                                max_length=20,
                            ),
                        ),
                        (
                            "capacity_kw",
                            models.PositiveBigIntegerField(help_text="What the aggregator may adjust."),
                        ),
                        (
                            "import_price",
                            models.BigIntegerField(
                                help_text="What the resource pays for energy that it draws."
                            ),
                        ),
                        (
                            "export_price",
                            models.BigIntegerField(help_text="What it is paid for energy that it delivers."),
                        ),
                        ("start_month", models.DateField()),
                        ("end_month", models.DateField(help_text="The first month that is not covered.")),
                        (
                            "aggregator",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="aggregated_resources",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "end_asked_by",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="aggregations",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.AddField(
                    model_name="login",
                    name="participant",
                    field=models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="logins",
                        to="accounts.participant",
                    ),
                ),
                migrations.CreateModel(
                    name="RegistrationObjection",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("objector", models.CharField(max_length=200)),
                        ("contact", models.CharField(max_length=100)),
                        ("content", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("received", "Awaiting investigation"),
                                    ("asked", "Awaiting an explanation"),
                                    ("explained", "Explanation given"),
                                    ("dismissed", "Not upheld"),
                                    ("upheld", "Upheld"),
                                ],
                                default="received",
                                max_length=20,
                            ),
                        ),
                        ("received_at", models.DateTimeField()),
                        (
                            "question",
                            models.TextField(
                                blank=True, help_text="What the exchange put to the participant."
                            ),
                        ),
                        ("explanation_due_date", models.DateField(blank=True, null=True)),
                        ("explanation", models.TextField(blank=True)),
                        ("finding", models.TextField(blank=True)),
                        (
                            "application",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="objections",
                                to="accounts.application",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Attachment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "paper",
                            models.CharField(
                                choices=[
                                    ("identity", "Business licence or identity document"),
                                    ("assets", "Audit report or proof of assets"),
                                    ("licence", "Electricity business licence or project approval"),
                                    ("authorisation", "Letter of authorisation"),
                                    ("bond", "Scan of the bond"),
                                    ("supporting", "Supporting document"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("name", models.CharField(max_length=120)),
                        ("media_type", models.CharField(max_length=40)),
                        ("size_bytes", models.PositiveIntegerField()),
                        ("sha256", models.CharField(max_length=64)),
                        ("file", models.FileField(max_length=200, upload_to="")),
                        ("uploaded_at", models.DateTimeField()),
                        (
                            "application",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="attachments",
                                to="accounts.application",
                            ),
                        ),
                        (
                            "bond",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="attachments",
                                to="accounts.bond",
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
                                help_text="Who may read it besides the exchange and the regulator.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "objection",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="attachments",
                                to="accounts.registrationobjection",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Suspension",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("reason", models.TextField()),
                        ("started_at", models.DateTimeField()),
                        ("lifted_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="suspensions",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="TopUpNotice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "lack",
                            models.CharField(
                                choices=[
                                    ("bond", "Bond below the amount due"),
                                    ("assets", "Assets too low for the volume sold"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("shortfall_fen", models.PositiveBigIntegerField()),
                        ("issued_at", models.DateTimeField()),
                        ("due_date", models.DateField()),
                        ("met_at", models.DateTimeField(blank=True, null=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="top_up_notices",
                                to="accounts.participant",
                            ),
                        ),
                        (
                            "suspension",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="accounts.suspension",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Verification",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("checked_date", models.DateField()),
                        ("is_passed", models.BooleanField()),
                        ("was_on_site", models.BooleanField(default=False)),
                        ("finding", models.TextField(blank=True)),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="verifications",
                                to="accounts.participant",
                            ),
                        ),
                    ],
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="claim",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."arrear_id" IS DISTINCT FROM (NEW."arrear_id") OR OLD."amount_fen" IS DISTINCT FROM (NEW."amount_fen") OR OLD."submitted_at" IS DISTINCT FROM (NEW."submitted_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="07cb2c79ab13cc1bac35017129a92c73c6151d4c",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_d90c8",
                            table="accounts_claim",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="claim",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="3b9a14dee01d36128f0ae59b061f8cba333e0fe9",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_75fb9",
                            table="accounts_claim",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="completedrequest",
                    constraint=models.UniqueConstraint(fields=("login", "key"), name="a_key_is_used_once"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="drawing",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="064af97ad4e6198446dd54db8b6918a44d9049eb",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_a5ca5",
                            table="accounts_drawing",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="jobstep",
                    index=models.Index(
                        condition=models.Q(("is_done", False)), fields=["sent_at"], name="step_to_do"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="calendarday",
                    constraint=models.UniqueConstraint(fields=("market", "date"), name="one_ruling_a_day"),
                ),
                migrations.AddIndex(
                    model_name="auditentry",
                    index=models.Index(fields=["subject_type", "subject_id"], name="audit_by_subject"),
                ),
                migrations.AddIndex(
                    model_name="auditentry",
                    index=models.Index(
                        condition=models.Q(("position", None)), fields=["market", "id"], name="audit_to_chain"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="auditentry",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("position", None), _negated=True),
                        fields=("market", "position"),
                        name="one_entry_a_position",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="auditentry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."market_id" IS DISTINCT FROM (NEW."market_id") OR OLD."login_id" IS DISTINCT FROM (NEW."login_id") OR OLD."occurred_at" IS DISTINCT FROM (NEW."occurred_at") OR OLD."action" IS DISTINCT FROM (NEW."action") OR OLD."subject_type" IS DISTINCT FROM (NEW."subject_type") OR OLD."subject_id" IS DISTINCT FROM (NEW."subject_id") OR OLD."details" IS DISTINCT FROM (NEW."details"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="14416c7cc11396c92f2dc401383b4fd53c123a76",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_f2188",
                            table="accounts_auditentry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="auditentry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="e218a50da310de701681412a2d7f3bef5e136105",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_88e25",
                            table="accounts_auditentry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="auditentry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="chained_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."position" IS NOT NULL)',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="e14f31478ef293989dd1ebaee348a720abfcb69d",
                            operation="UPDATE",
                            pgid="pgtrigger_chained_once_f2a86",
                            table="accounts_auditentry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="parametervalue",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="74ac2dc57aa507cbf4d6370bba15552600401419",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_b6d17",
                            table="accounts_parametervalue",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="participant",
                    index=models.Index(fields=["market", "kind", "status"], name="participant_by_kind"),
                ),
                migrations.AddConstraint(
                    model_name="participant",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status__in", ("applying", "active"))),
                        fields=("market", "kind", "credit_code"),
                        name="registered_once_in_each_capacity",
                    ),
                ),
                migrations.AddIndex(
                    model_name="message",
                    index=models.Index(
                        condition=models.Q(("awaits_email", True)), fields=["id"], name="message_to_email"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="message",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("once_key", ""), _negated=True),
                        fields=("market", "once_key"),
                        name="a_reminder_is_sent_once",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="generatingunit",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("mechanism_share__range", (0, 1))),
                        name="mechanism_share_is_a_share",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="generatingunit",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("commercial_date__gte", models.F("connected_date"))),
                        name="commercial_once_connected",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="creditrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."conduct" IS DISTINCT FROM (NEW."conduct") OR OLD."description" IS DISTINCT FROM (NEW."description") OR OLD."article" IS DISTINCT FROM (NEW."article") OR OLD."is_serious" IS DISTINCT FROM (NEW."is_serious") OR OLD."recorded_at" IS DISTINCT FROM (NEW."recorded_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="fb165d541339f11e275c5416cbf4643c4c288c08",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_ddccc",
                            table="accounts_creditrecord",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="creditrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="5ceca7eba7791769678318e3bd49d595cd0a633e",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_a45c0",
                            table="accounts_creditrecord",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="contractedvolume",
                    constraint=models.UniqueConstraint(
                        fields=("participant", "month", "book"), name="one_total_a_book_and_month"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="bond",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("drawn_fen__lte", models.F("amount_fen"))),
                        name="bond_is_not_overdrawn",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bond",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."issuer" IS DISTINCT FROM (NEW."issuer") OR OLD."number" IS DISTINCT FROM (NEW."number") OR OLD."amount_fen" IS DISTINCT FROM (NEW."amount_fen") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."expiry_date" IS DISTINCT FROM (NEW."expiry_date"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="5077fa4835062a6374e77839a284c2f80b4e9629",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_ff1a4",
                            table="accounts_bond",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bond",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="ac73dfe5e9087b62c1c4016434bd942081d19df3",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_bdb9f",
                            table="accounts_bond",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="arrear",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("outstanding_fen__lte", models.F("amount_fen"))),
                        name="arrear_is_not_overpaid",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="arrear",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("outstanding_fen__gt", 0)),
                        fields=("participant", "creditor", "month"),
                        name="one_open_arrear_a_bill",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="arrear",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."creditor_id" IS DISTINCT FROM (NEW."creditor_id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."due_date" IS DISTINCT FROM (NEW."due_date") OR OLD."amount_fen" IS DISTINCT FROM (NEW."amount_fen"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="caf093d44c2338cf32136bde1cee2f361c613dd3",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_e0b68",
                            table="accounts_arrear",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="arrear",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="78b62eb8f90587d3240785a4ae215d0c6f84e239",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_750e4",
                            table="accounts_arrear",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="application",
                    index=models.Index(fields=["market", "status"], name="application_by_stage"),
                ),
                migrations.AddConstraint(
                    model_name="application",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status__in", ("consent", "review", "returned", "publicity"))),
                        fields=("participant", "topic"),
                        name="one_open_application_a_topic",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="application",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."participant_id" IS DISTINCT FROM (NEW."participant_id") OR OLD."matter" IS DISTINCT FROM (NEW."matter"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="526360a7fcfd16fe03c67d08534163efd7ed4934",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_0a335",
                            table="accounts_application",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="application",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="dfac4f9c21bb9062f673f5f75a320d29de206eaa",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_95f2e",
                            table="accounts_application",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="aggregatedresource",
                    constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                        condition=models.Q(("status", "agreed")),
                        expressions=[
                            (
                                models.Func(
                                    models.F("resource"),
                                    models.F("resource"),
                                    models.Value("[]"),
                                    function="int8range",
                                    output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                                ),
                                "&&",
                            ),
                            (
                                models.Func(
                                    "start_month",
                                    "end_month",
                                    function="daterange",
                                    output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="one_aggregator_at_a_time",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="aggregatedresource",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."aggregator_id" IS DISTINCT FROM (NEW."aggregator_id") OR OLD."resource_id" IS DISTINCT FROM (NEW."resource_id") OR OLD."capacity_kw" IS DISTINCT FROM (NEW."capacity_kw") OR OLD."import_price" IS DISTINCT FROM (NEW."import_price") OR OLD."export_price" IS DISTINCT FROM (NEW."export_price") OR OLD."start_month" IS DISTINCT FROM (NEW."start_month"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="cd2761ba72d905d8aa37f3b59528a76377ce8a46",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_6d33c",
                            table="accounts_aggregatedresource",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="aggregatedresource",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="804970f348baac779f1992e91244c7f835c6ddd8",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_bea7e",
                            table="accounts_aggregatedresource",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="registrationobjection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="frozen_fields",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition='WHEN (OLD."application_id" IS DISTINCT FROM (NEW."application_id") OR OLD."objector" IS DISTINCT FROM (NEW."objector") OR OLD."contact" IS DISTINCT FROM (NEW."contact") OR OLD."content" IS DISTINCT FROM (NEW."content") OR OLD."received_at" IS DISTINCT FROM (NEW."received_at"))',
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                            hash="bf1bbb8b2a71fb2da6d1b387a37aefa68a01c195",
                            operation="UPDATE",
                            pgid="pgtrigger_frozen_fields_b0f38",
                            table="accounts_registrationobjection",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="registrationobjection",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_deleted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                            hash="988af9221869526d15a2be50787e0c4fc4c5c8e0",
                            operation="DELETE",
                            pgid="pgtrigger_never_deleted_fa51e",
                            table="accounts_registrationobjection",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="attachment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="337684ce64aefcb89ae2af4e2bba77d5024de342",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_10f39",
                            table="accounts_attachment",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="topupnotice",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("met_at", None)),
                        fields=("participant", "lack"),
                        name="one_open_notice_a_lack",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="verification",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                            hash="c085937bd775d689ce08d97b586ee63f790e0256",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_append_only_f2129",
                            table="accounts_verification",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        )
    ]
